#include "report/anonymity.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <set>

#include "core/random.hpp"
#include "core/units.hpp"

namespace headfield::report {
namespace {

bool is_letter_or_digit(char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0;
}

/// Whether it has a folder or an ending, and is no unit such as S/m or fT/cm.
bool looks_like_path(std::string_view word) {
    for (auto dot = word.find('.'); dot != std::string_view::npos; dot = word.find('.', dot + 1)) {
        if (dot + 1 < word.size() && std::isalpha(static_cast<unsigned char>(word[dot + 1])) != 0) return true;
    }
    const auto slash = word.find('/');
    return slash != std::string_view::npos && (slash > 2 || word.size() > 7);
}

/// The arguments of a recorded command that name files. Those with spaces are between apostrophes.
void add_paths_of(std::set<std::string>& paths, const std::string& command) {
    std::string word;
    bool is_quoted = false;
    bool is_escaped = false;
    for (const char c : command + " ") {
        if (std::exchange(is_escaped, !is_escaped && !is_quoted && c == '\\') ||
            (c != '\'' && (c != ' ' || is_quoted))) {
            if (!is_escaped) word += c;
        } else if (c == '\'') {
            is_quoted = !is_quoted;
        } else if (const auto whole = std::exchange(word, {}); looks_like_path(whole)) {
            paths.insert(whole.starts_with("--") ? whole.substr(whole.find('=') + 1) : whole);
        }
    }
}

/// Replaces paths in texts.
class Censor {
public:
    explicit Censor(const Content& content) {
        std::set<std::string> paths;
        std::map<std::string, int> counts;
        for (const FileRecord& file : content.files) {
            add_paths_of(paths, file.command);
            paths.insert(file.path);
            const int number = ++counts[file.kind];
            names_[file.path] = number == 1 ? file.kind : fmt::format("{} {}", file.kind, number);
        }
        if (content.mri) paths.insert(content.mri->path);
        // A path with spaces is several words, and a file beside it shares some of them.
        for (const auto& path : paths) {
            for (const auto& part : std::filesystem::path{path}) {
                const std::string stem = part.string().substr(0, part.string().find('.'));
                if (stem.find(' ') != std::string::npos) spaced_.push_back(stem);
            }
        }
        std::ranges::sort(spaced_, std::greater{}, &std::string::size);
    }

    std::string name_of_file(const std::string& path) const {
        return names_.contains(path) ? names_.at(path) : "a file";
    }

    std::string cleaned(std::string text) const {
        for (const auto& part : spaced_) {
            for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at))
                text.replace(at, part.size(), "x.x");
        }
        std::string result;
        for (std::size_t first = 0; first < text.size();) {
            const auto end = std::min(text.find(' ', first), text.size());
            auto last = end;
            while (last > first && !is_letter_or_digit(text[last - 1])) --last;
            const std::string word = text.substr(first, last - first);
            result += (looks_like_path(word) ? name_of_file(word) : word) + text.substr(last, end + 1 - last);
            first = end + 1;
        }
        return result;
    }

private:
    std::map<std::string, std::string> names_;
    std::vector<std::string> spaced_;
};

}  // namespace

BrainHull::BrainHull(const Points& brain) : middle_{bounding_box(brain).center()}, planes_{400, 3} {
    constexpr double margin = 10 * units::mm;
    Random random{1};
    for (auto plane : planes_.rowwise()) {
        const Vec3 normal = random.direction();
        double reach = 0;
        for (const Vec3& point : brain) reach = std::max(reach, normal.dot(point - middle_));
        plane = normal.transpose() / (reach + margin);
    }
}

double BrainHull::overshoot(const Vec3& point) const {
    const Vec3 offset = point - middle_;
    return (planes_.col(0) * offset[0] + planes_.col(1) * offset[1] + planes_.col(2) * offset[2]).maxCoeff();
}

void remove_paths(Content& content) {
    const Censor censor{content};
    const auto rename = [&](auto&... lists) {
        (std::ranges::for_each(lists, [&](auto& file) { file.path = censor.name_of_file(file.path); }), ...);
    };
    rename(content.files, content.lead_fields, content.recordings, content.fits, content.maps, content.calibrations,
           content.sensitivities);
    if (content.head) content.head->path = censor.name_of_file(content.head->path);
    if (content.interfaces) content.interfaces->path = censor.name_of_file(content.interfaces->path);
    if (content.mri) content.mri->path = "the MRI";
    for (auto& [path, regions] : content.regions) {
        if (!regions.result.empty()) regions.result = censor.name_of_file(regions.result);
        path = regions.result.empty() ? "regions" : regions.result;
    }
    for (auto& [path, statistics] : std::exchange(content.groups, {})) {
        int number = 0;
        for (auto& member : statistics.members) member.name = fmt::format("subject {}", ++number);
        content.groups[censor.name_of_file(path)] = statistics;
    }
    for (FileRecord& file : content.files) {
        file.command.clear();
        file.notes.clear();
        file.attributes.clear();
        for (auto& warning : file.warnings) warning = censor.cleaned(warning);
    }
    for (auto& finding : content.findings) finding = censor.cleaned(finding);
    for (auto& [path, recording] : content.recordings) recording.condition = censor.cleaned(recording.condition);
    for (auto& [path, map] : content.maps) map.contrast = censor.cleaned(map.contrast);
}

}  // namespace headfield::report
