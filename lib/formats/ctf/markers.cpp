#include "formats/ctf/markers.hpp"

#include <cmath>

namespace headfield::formats::ctf {
namespace {

/// Empty unless the line has `count` numbers and no more, of which the first is a trial's.
std::vector<double> trial_and_times(std::string_view line, std::size_t count) {
    std::vector<double> numbers;
    const auto words = words_of(line);
    for (const auto word : words) {
        if (const auto number = to_number(word)) numbers.push_back(*number);
    }
    const bool fits = words.size() == count && numbers.size() == count && numbers[0] >= 0 && numbers[0] < 1e9;
    return fits ? numbers : std::vector<double>{};
}

}  // namespace

void add_markers(Signals& signals, const InputFile& file, const Resources& resources) {
    const double trial_time = static_cast<double>(resources.samples) / resources.rate;
    // A name follows "NAME:". Its trials, from 0, and its times in them follow "LIST OF SAMPLES:".
    const auto markers = decode_name(file.companion("MarkerFile.mrk").value_or(""));
    std::string name;
    std::string_view heading;
    for (const auto& line : lines_of(markers)) {
        const auto content = trim(line.text);
        if (heading == "NAME:") name = content;
        if (heading == "NAME:" || content.ends_with(':')) heading = content;
        const auto numbers = heading == "LIST OF SAMPLES:" ? trial_and_times(content, 2) : std::vector<double>{};
        if (numbers.empty()) continue;
        if (!signals.is_segmented) {
            signals.annotate({name, numbers[0] * trial_time + numbers[1]});
        } else if (resources.averages <= 1 && std::abs(numbers[1]) * resources.rate < 0.5) {
            signals.conditions[name].insert(static_cast<Eigen::Index>(numbers[0]));
        }
    }
    // Here the trials count from 1.
    const auto segments = decode_name(file.companion("bad.segments").value_or(""));
    for (const auto& line : lines_of(segments)) {
        const auto numbers = trial_and_times(line.text, 3);
        if (numbers.empty()) refuse("line {} of its bad.segments is not a trial and two times. Mend it.", line.number);
        const double trial = std::max(numbers[0] - 1, 0.0);
        const double start = signals.is_segmented ? 0 : trial * trial_time;
        signals.marks.bad_spans.push_back(
            {start + numbers[1], start + numbers[2], signals.is_segmented ? static_cast<Eigen::Index>(trial) : 0});
    }
}

}  // namespace headfield::formats::ctf
