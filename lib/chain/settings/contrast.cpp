#include "chain/settings/contrast.hpp"

#include <algorithm>

#include "core/names.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::chain {

std::optional<std::string> subtracted_recording(Settings& settings, const std::string& recording) {
    if (!settings.has("CONTRAST", recording) || settings.word("CONTRAST", recording) == "baseline") return std::nullopt;
    const std::string text = joined_words(settings.list("CONTRAST", recording));
    const Words all = settings.recordings();
    const auto named_by = [&](std::string_view word) {
        const std::string name{formats::trim(word)};
        if (std::ranges::count(all, name) > 0) return Words{name};
        Words found;
        std::ranges::copy_if(all, std::back_inserter(found), [&](const auto& r) { return settings.event(r) == name; });
        return name.empty() ? Words{} : found;
    };
    // Names may have dashes of their own.
    for (auto dash = text.find('-'); dash != std::string::npos; dash = text.find('-', dash + 1)) {
        const Words first = named_by(text.substr(0, dash));
        const Words second = named_by(text.substr(dash + 1));
        if (first.empty() || first.size() != second.size() || first == second) continue;
        const auto place = std::ranges::find(first, recording);
        if (place != first.end()) return second[place - first.begin()];
        if (settings.holder("CONTRAST", recording) == recording + ".CONTRAST")
            refuse("{}.CONTRAST must start with {}, whose folder gets it", recording, recording);
        return std::nullopt;
    }
    refuse("CONTRAST is '{}'. Give baseline, or A - B with two events or two of these recordings: {}", text,
           listed(all));
}

}  // namespace headfield::chain
