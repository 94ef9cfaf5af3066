#pragma once

#include <Eigen/Core>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

// The one rule for which samples a time interval holds.
namespace headfield {

struct SampleRange {
    Eigen::Index first;
    Eigen::Index count;
};

inline Eigen::Index end_of(SampleRange range) {
    return range.first + range.count;
}

/// Rising times in seconds, by sample.
using Clock = std::function<double(Eigen::Index)>;

/// Which of `count` samples lie in an interval, both ends included; there may be none. A sample that misses an end by a
/// hundredth of a step is in. Equal ends mean the nearest sample, if it is within half a step.
SampleRange samples_within(Eigen::Index count, const Clock& time, std::pair<double, double> interval);

/// The sample nearest to a time, however far that is.
Eigen::Index nearest_sample(Eigen::Index count, const Clock& time, double wanted);

/// For an interval that makes little sense in ms and would in seconds, a sentence that says so, after a space.
/// Otherwise it is empty.
std::string seconds_hint(std::pair<double, double> interval, Eigen::Index count, const Clock& time);

/// Warns with that sentence. `what` is a noun such as "the window".
void warn_of_seconds(std::string_view what, std::pair<double, double> interval, Eigen::Index count, const Clock& time);

}  // namespace headfield
