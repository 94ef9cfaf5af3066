#include "formats/recording/marks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/names.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {

void Marks::add(Annotation annotation, Eigen::Index samples, const Clock& time) {
    if (samples < 1 || annotation.name.empty() || !std::isfinite(annotation.onset)) return;
    // A name is a cell of a table, and a word of a command.
    std::ranges::replace_if(
        annotation.name, [](unsigned char c) { return c < ' '; }, ' ');
    const auto name = lower_case(annotation.name);
    const double end = annotation.onset + (annotation.duration > 0 ? annotation.duration : 0);
    const auto cut_at = [&](double when) {
        const auto sample = nearest_sample(samples, time, when);
        if (sample + 1 < samples || samples < 2 || when < 1.5 * time(sample) - 0.5 * time(sample - 1))
            cuts.push_back(sample);
    };
    // "badge" and "edges" are events.
    const auto words = words_of(name, " _-/:0123456789");
    const auto starts_with = [&](std::string_view word) {
        return !words.empty() && name.starts_with(word) && words[0] == word;
    };
    if (name == "boundary" || name == "bad boundary" || name == "edge boundary" || annotation.name.starts_with("EDGE"))
        return cut_at(annotation.onset);
    if (!starts_with("bad") && !annotation.name.starts_with("BAD")) return events.push_back(std::move(annotation));
    bad_spans.push_back({annotation.onset, end, 0, annotation.channel});
    if (name != "bad_acq_skip") return;
    cut_at(annotation.onset);
    cut_at(end);
}

void Marks::add_bad_trial(Eigen::Index trial) {
    constexpr double always = std::numeric_limits<double>::infinity();
    bad_spans.push_back({-always, always, trial});
}

}  // namespace headfield::formats
