#include "chain/settings/settings.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "core/error.hpp"

namespace headfield::chain {
namespace {

bool is_there(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::exists(with_home(path), ignored);
}

bool starts_with_quote(const std::string& word) {
    return word.starts_with('"') || word.starts_with('\'');
}

/// Whether there are backslashes, and all stand before signs that a shell would need them for. In Stimulus\S 1 the
/// backslash is part of the name.
bool has_escapes(const std::string& text) {
    for (auto k = text.find('\\'); k != std::string::npos; k = text.find('\\', k + 2)) {
        if (k + 1 == text.size() || std::isalnum(static_cast<unsigned char>(text[k + 1])) != 0) return false;
    }
    return text.find('\\') != std::string::npos;
}

std::string without_quotes(const std::string& text) {
    const auto words = starts_with_quote(text) || has_escapes(text) ? quoted_words(text) : std::nullopt;
    return words && words->size() == 1 ? words->front() : text;
}

/// As a part of a folder's name: Stimulus_S1 from "Stimulus/S  1".
std::string plain_name(const std::string& event) {
    std::string name;
    for (const unsigned char c : event) {
        if (c > 127) name += fmt::format("{:02x}", c);
        if (c <= 127 && c != ' ') name += std::isalnum(c) != 0 || c == '+' || c == '-' ? static_cast<char>(c) : '_';
    }
    return name;
}

}  // namespace

std::string Settings::holder(const std::string& name, const std::string& recording) const {
    std::string own = recording + "." + name;
    if (!recording.empty() && variables_.contains(own)) return own;
    const auto made = by_event_.find(recording);
    const std::string shared = made != by_event_.end() ? made->second.recording + "." + name : name;
    return variables_.contains(shared) ? shared : name;
}

std::string Settings::written(const std::string& name, const std::string& recording) const {
    const auto found = variables_.find(holder(name, recording));
    return found != variables_.end() ? found->second.value : "";
}

std::string Settings::take(const std::string& name, const std::string& recording) {
    taken_.insert(holder(name, recording));
    // A file may well give a default that every recording overrides. On the command line that is a surprise.
    const auto common = variables_.find(name);
    if (common != variables_.end() && common->second.source != Variable::Source::command_line) taken_.insert(name);
    return written(name, recording);
}

std::string Settings::word(const std::string& name, const std::string& recording) {
    const std::string text = take(name, recording);
    const bool is_cell = !text.empty() && variables_.at(holder(name, recording)).source == Variable::Source::table;
    return is_cell ? text : without_quotes(text);
}

Words Settings::list(const std::string& name, const std::string& recording) {
    const std::string text = take(name, recording);
    const Words plain = plain_words(text);
    return std::ranges::any_of(plain, starts_with_quote) || has_escapes(text) ? quoted_words(text).value_or(plain)
                                                                              : plain;
}

Words Settings::options(const std::string& name, const std::string& recording) {
    auto words = quoted_words(take(name, recording));
    if (!words)
        refuse("{} has a quote that is not closed. Close it, or put a backslash before it", holder(name, recording));
    std::ranges::transform(*words, words->begin(), with_home);
    return *words;
}

std::string Settings::existing(const std::string& path, const std::string& variable) const {
    if (!is_there(path))
        refuse("{}: there is no file '{}'. Paths are absolute or relative to {}", variable, path, folder_);
    // A tool would take it for an option.
    return path.starts_with('-') ? "./" + path : with_home(path);
}

std::string Settings::file(const std::string& name, const std::string& recording) {
    const std::string text = take(name, recording);
    return text.empty() ? text : existing(is_there(text) ? text : without_quotes(text), holder(name, recording));
}

Words Settings::files(const std::string& name, const std::string& recording) {
    if (is_there(written(name, recording))) return {file(name, recording)};
    Words paths = list(name, recording);
    for (auto& path : paths) path = existing(path, holder(name, recording));
    return paths;
}

Words Settings::recordings() {
    Words names;
    for (const auto& recording : named_recordings()) {
        const Words events = has("RECORDING", recording) ? list("EVENT", recording) : Words{};
        if (events.size() < 2) names.push_back(recording);
        for (std::size_t k = 0; events.size() > 1 && k < events.size(); ++k) {
            by_event_[names.emplace_back(recording + "-" + plain_name(events[k]))] = {recording, events[k]};
            if (std::ranges::count(names, names.back()) > 1)
                refuse("{} gives the name {} twice. Give each event once, or in a recording of its own",
                       holder("EVENT", recording), names.back());
        }
    }
    return names;
}

Words Settings::prefixes() {
    Words names = recordings();
    for (const auto& entry : by_event_) names.push_back(entry.second.recording);
    return names;
}

std::string Settings::event(const std::string& recording) {
    if (by_event_.contains(recording)) return by_event_.at(recording).event;
    const Words events = list("EVENT", recording);
    return events.empty() ? "" : events.front();
}

Words Settings::named_recordings() {
    if (has("RECORDINGS")) return plain_words(take("RECORDINGS", {}));
    const auto is_given = [&](const SettingRow& row) {
        return row.scope != SettingRow::Scope::subject && has(row.name);
    };
    const bool has_one = std::ranges::any_of(setting_rows(), is_given) || has("SENSORS", "main") ||
                         has("CAP", "main") || has("RECORDING", "main");
    return has_one ? Words{"main"} : Words{};
}

}  // namespace headfield::chain
