#include "formats/recording/marks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/names.hpp"

namespace headfield::formats {
namespace {

bool names_a_cut(const std::string& name) {
    const auto lower = lower_case(name);
    return lower == "boundary" || lower == "bad boundary" || lower == "edge boundary" || name.starts_with("EDGE");
}

}  // namespace

bool marks_a_fault(const std::string& name) {
    // "badge" and "edges" are events.
    const auto first_word = lower_case(name.substr(0, name.find_first_of(" _-/:0123456789")));
    return names_a_cut(name) || first_word == "bad" || name.starts_with("BAD");
}

void Marks::add(Annotation annotation, Eigen::Index samples, const Clock& time) {
    if (samples < 1 || annotation.name.empty() || !std::isfinite(annotation.onset)) return;
    // A name is a cell of a table, and a word of a command.
    std::ranges::replace_if(
        annotation.name, [](unsigned char c) { return c < ' '; }, ' ');
    const double end = annotation.onset + (annotation.duration > 0 ? annotation.duration : 0);
    const auto cut_at = [&](double when) {
        const auto sample = nearest_sample(samples, time, when);
        if (sample + 1 < samples || samples < 2 || when < 1.5 * time(sample) - 0.5 * time(sample - 1))
            cuts.push_back(sample);
    };
    if (!marks_a_fault(annotation.name)) return events.push_back(std::move(annotation));
    if (names_a_cut(annotation.name)) return cut_at(annotation.onset);
    bad_spans.push_back({annotation.onset, end, 0, annotation.channel});
    if (lower_case(annotation.name) != "bad_acq_skip") return;
    cut_at(annotation.onset);
    cut_at(end);
}

void Marks::add_bad_trial(Eigen::Index trial) {
    constexpr double always = std::numeric_limits<double>::infinity();
    bad_spans.push_back({-always, always, trial});
}

}  // namespace headfield::formats
