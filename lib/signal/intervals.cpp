#include "signal/intervals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/units.hpp"

namespace headfield {
namespace {

/// In steps. Times kept in single precision, or copied from a table, miss round numbers by a little.
constexpr double interval_slack = 0.01;

Eigen::Index first_after(Eigen::Index count, const Clock& time, double limit) {
    Eigen::Index low = 0;
    for (auto high = count; low < high;) {
        const auto middle = std::midpoint(low, high);
        if (time(middle) > limit) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

/// A lone sample is taken to last a tenth of a millisecond.
double step_of(Eigen::Index count, const Clock& time) {
    return count > 1 ? time(1) - time(0) : 1e-4;
}

}  // namespace

Eigen::Index nearest_sample(Eigen::Index count, const Clock& time, double wanted) {
    const auto after = first_after(count, time, wanted);
    if (after == 0 || after == count) return after == 0 ? 0 : count - 1;
    return time(after) - wanted < wanted - time(after - 1) ? after : after - 1;
}

SampleRange samples_within(Eigen::Index count, const Clock& time, std::pair<double, double> interval) {
    const double step = step_of(count, time);
    if (interval.first == interval.second) {
        const auto nearest = nearest_sample(count, time, interval.first);
        // A table's times may be uneven.
        const bool is_between = interval.first > time(0) && interval.first < time(count - 1);
        return {nearest, is_between || std::abs(time(nearest) - interval.first) <= step / 2 ? 1 : 0};
    }
    const auto first = first_after(count, time, interval.first - interval_slack * step - 1e-12);
    return {first, first_after(count, time, interval.second + interval_slack * step) - first};
}

std::string seconds_hint(std::pair<double, double> interval, Eigen::Index count, const Clock& time) {
    // No brain response is over so soon, and few recordings of one are longer in seconds.
    constexpr double briefest = 5 * units::ms;
    const auto size = [](double end) { return std::isfinite(end) ? std::abs(end) : 0; };
    const double largest = std::max(size(interval.first), size(interval.second));
    const double step = step_of(count, time);
    const auto is_off_sample = [&](double end) {
        return std::isfinite(end) && std::abs(time(nearest_sample(count, time, end)) - end) > interval_slack * step;
    };
    const bool is_point = interval.first == interval.second;
    const bool is_brief = largest <= briefest && (!is_point || is_off_sample(interval.first));
    const bool is_narrow = !is_point && interval.second - interval.first < step;
    const bool fits_in_seconds = largest / units::ms <= 4 * std::max(std::abs(time(0)), std::abs(time(count - 1)));
    // The start of a long recording is a fair thing to ask for, as in 0:4.
    const bool is_start = interval.first == time(0) && !is_off_sample(interval.second) && !is_narrow;
    if (largest == 0 || !fits_in_seconds || is_start || !(is_brief || is_narrow)) return {};
    const auto text = [&](double unit) {
        const auto end = [&](double value) { return std::isfinite(value) ? fmt::format("{:.10g}", value / unit) : ""; };
        return is_point ? end(interval.first) : end(interval.first) + ":" + end(interval.second);
    };
    return fmt::format(" {} seems to be in seconds, which in ms is {}.", text(units::ms), text(units::ms * units::ms));
}

void warn_of_seconds(std::string_view what, std::pair<double, double> interval, Eigen::Index count, const Clock& time) {
    if (const auto hint = seconds_hint(interval, count, time); !hint.empty()) warn("{} is in ms, but{}", what, hint);
}

}  // namespace headfield
