#include "chain/settings/slips.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "core/names.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/table.hpp"

namespace headfield::chain {
namespace {

/// The names that makefiles use. One that is computed, such as $(TIME_$(ID)), counts as the pattern TIME_*.
class References {
public:
    void add(std::string_view text) {
        for (const auto& line : formats::lines_of(text)) add_line(line.text.substr(0, comment_start(line.text)));
    }

    bool has(const std::string& name) const {
        const auto fits = [&](const std::string& pattern) {
            return pattern.find_first_not_of('*') == std::string::npos ? values_.contains(name)
                                                                       : fnmatch(pattern.c_str(), name.c_str(), 0) == 0;
        };
        return std::ranges::any_of(patterns_, fits);
    }

private:
    static std::size_t comment_start(std::string_view line) {
        auto at = line.find('#');
        while (at != std::string_view::npos && at > 0 && line[at - 1] == '\\') at = line.find('#', at + 1);
        return at;
    }

    /// The name at the start of `text`.
    static std::string pattern_at(std::string_view text) {
        std::string pattern;
        for (std::size_t k = 0, depth = 0; k < text.size(); ++k) {
            const char c = text[k];
            if (depth == 0 && std::string_view{")}:,=?+ \t"}.find(c) != std::string_view::npos) break;
            if (depth == 0) pattern += c == '$' ? '*' : c;
            if (c == '$' && ++k < text.size() && (text[k] == '(' || text[k] == '{')) ++depth;
            if (depth > 0 && (c == ')' || c == '}')) --depth;
        }
        return pattern;
    }

    void add_line(std::string_view line) {
        for (auto at = line.find('$'); at != std::string_view::npos && at + 1 < line.size();
             at = line.find('$', at + 1)) {
            const bool has_bracket = line[at + 1] == '(' || line[at + 1] == '{';
            patterns_.insert(has_bracket ? pattern_at(line.substr(at + 2)) : std::string{line[at + 1]});
            // $$NAME in a recipe
            if (at > 0 && line[at - 1] == '$') patterns_.insert(pattern_at(line.substr(at + 1)));
        }
        const auto words = formats::words_of(line, " \t(){},");
        for (std::size_t w = 1; w < words.size(); ++w) {
            constexpr std::array before_a_name{"ifdef", "ifndef", "call", "value", "origin", "flavor"};
            if (words.front() == "export" || std::ranges::count(before_a_name, words[w - 1]) > 0)
                patterns_.insert(pattern_at(words[w]));
            values_.emplace(words[w]);
        }
    }

    std::set<std::string> patterns_;
    std::set<std::string> values_;  ///< words that a variable may hold, and so name another by
};

/// Those of make, of the makefiles, and of the tools' environment.
bool is_known_variable(const std::string& name) {
    static const std::set<std::string> known{"SUBJECT", "STUDY",  "ID",   "SHELL",  "CURDIR",          "VPATH",
                                             "PATH",    "TMPDIR", "LANG", "LC_ALL", "LD_LIBRARY_PATH", "GNUMAKEFLAGS"};
    return known.contains(name) || name.starts_with('.') || name.starts_with("MAKE") ||
           name.starts_with("HEADFIELD_") || name.starts_with("SLURM_");
}

std::string hint_for(const std::string& name) {
    std::string visible;
    std::ranges::copy_if(name, std::back_inserter(visible), [](unsigned char c) { return std::isgraph(c) != 0; });
    const auto dot = visible.rfind('.');
    const std::string nearest = nearest_setting(visible.substr(dot + 1)).first;
    if (visible != name && find_setting(visible) != nullptr)
        return fmt::format("It is {} with an unseen character, such as a no-break space. Type it again.", visible);
    return fmt::format("It is no setting, and nothing refers to it. The nearest is {}.", nearest);
}

Words users_makefiles(const Settings& settings, bool in_study) {
    Words paths{"subject.mk"};
    if (in_study) paths.emplace_back("../study.mk");
    for (const auto& path : plain_words(settings.written("MAKEFILE_LIST"))) {
        const bool is_ours = path.ends_with("pipeline/subject.mk") || path.ends_with("pipeline/settings.mk");
        if (!is_ours && std::ranges::count(paths, path) == 0) paths.push_back(path);
    }
    return paths;
}

/// A variable of study.mk may serve only some of the subjects.
References in_other_subjects() {
    References references;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator{"..", ignored})
        references.add(text_in(entry.path() / "subject.mk"));
    return references;
}

void add_rules_meant_as_settings(const std::string& path, const std::string& text, Words& found) {
    const auto lines = formats::lines_of(text);
    for (std::size_t k = 0; k < lines.size(); ++k) {
        const std::string_view line = lines[k].text;
        const auto colon = line.find_first_of(":=#$");
        if (colon == std::string_view::npos || line[colon] != ':' || line.starts_with('\t')) continue;
        const auto rest = line.substr(colon + 1);
        const bool is_assignment = rest.starts_with('=') || rest.starts_with(":=");
        const bool has_recipe =
            rest.find(';') != std::string_view::npos || (k + 1 < lines.size() && lines[k + 1].text.starts_with('\t'));
        const bool continues = k > 0 && lines[k - 1].text.ends_with('\\');
        if (is_assignment || has_recipe || continues || rest.find("derived/") != std::string_view::npos) continue;
        const std::string target{formats::trim(line.substr(0, colon))};
        const auto [nearest, is_alike] = nearest_setting(target.substr(target.rfind('.') + 1));
        if (!is_alike || target.starts_with('.') || target == "head") continue;
        found.push_back(fmt::format("{} has no effect. Line {} of {} is a rule, for its colon. Write {} = VALUE.",
                                    target, lines[k].number, path, nearest));
    }
}

}  // namespace

Words misspelt_settings(const Settings& settings, const Words& recordings, bool in_study) {
    Words found;
    References references;
    for (const auto& path : users_makefiles(settings, in_study)) {
        const std::string text = text_in(path);
        references.add(text);
        add_rules_meant_as_settings(path, text, found);
    }
    // Settings arrive expanded, so their references on the command line are in make's record of it.
    references.add(settings.written("headfield_command_line"));
    std::optional<References> elsewhere;
    for (const auto& [name, variable] : settings.variables()) {
        const auto dot = name.rfind('.');
        if (is_known_variable(name) || name.starts_with("headfield_")) continue;
        if (find_setting(name) != nullptr) {
            if (dot == std::string::npos || std::ranges::count(recordings, name.substr(0, dot)) > 0 ||
                references.has(name))
                continue;
            found.push_back(fmt::format("{} has no effect. The recordings are: {}", name, joined_words(recordings)));
        } else if (!references.has(name)) {
            if (in_study && !elsewhere) elsewhere = in_other_subjects();
            if (!elsewhere || !elsewhere->has(name))
                found.push_back(fmt::format("{} has no effect. {}", name, hint_for(name)));
        }
    }
    return found;
}

Words unused_settings(const Settings& settings, const Words& recordings) {
    Words found;
    for (const auto& [name, variable] : settings.variables()) {
        const SettingRow* row = find_setting(name);
        if (row == nullptr || variable.value.empty() || settings.was_taken(name)) continue;
        const auto dot = name.rfind('.');
        Words concerned;
        for (const auto& recording : recordings) {
            if (settings.holder(row->name, recording) == name) concerned.push_back(recording);
        }
        if (dot != std::string::npos && concerned.empty()) continue;
        const auto has_data = [&](const std::string& recording) { return settings.has("RECORDING", recording); };
        std::string why = "No step here uses it.";
        if (*row->used_with != '\0') why = fmt::format("It is used only with {}.", row->used_with);
        if (row->scope != SettingRow::Scope::subject && concerned.empty()) {
            why =
                fmt::format("Each recording has its own, such as {}.", settings.holder(row->name, recordings.front()));
        } else if (row->scope >= SettingRow::Scope::import && std::ranges::none_of(concerned, has_data)) {
            why = fmt::format("Recording {} has no RECORDING to which it could apply.", concerned.front());
        }
        found.push_back(fmt::format("{} has no effect. {}", name, why));
    }
    return found;
}

Words misspelt_columns(const Words& columns) {
    Words found;
    for (const auto& column : columns) {
        const std::string heading = formats::split_unit(column).first;
        std::string name = lower_case(heading.substr(heading.rfind('.') + 1));
        const auto [nearest, is_alike] = nearest_setting(name);
        // Short words such as sex and site are one letter from a setting by chance.
        const bool has_its_letters =
            std::ranges::is_permutation(name, lower_case(nearest)) || lower_case(nearest).starts_with(name);
        const bool is_written_out = name.starts_with(lower_case(nearest)) &&
                                    column.find_first_of("abcdefghijklmnopqrstuvwxyz_") == std::string::npos;
        if (!(is_alike && (name.size() > 4 || has_its_letters)) && !is_written_out) continue;
        found.push_back(
            fmt::format("the column {} has no effect. It is no setting; the nearest is {}.", column, nearest));
    }
    return found;
}

}  // namespace headfield::chain
