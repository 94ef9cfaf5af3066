#include "signal/filter.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/error.hpp"

namespace headfield {
namespace {

/// A Hamming window of n taps has a transition of 3.3 / n of the rate (Ifeachor and Jervis 2002).
constexpr double hamming_factor = 3.3;
constexpr double most_taps = 4e6;

/// h[k] = w[k] sinc(2 f k / rate), with a Hamming window w, scaled to pass a constant whole. The gain falls from 1 to 0
/// between `from` and `to`, and f is their middle.
Eigen::VectorXd low_pass(double from, double to, double rate) {
    using std::numbers::pi;
    const double length = std::nearbyint(hamming_factor * rate / (to - from));
    if (!(length < most_taps))
        refuse(Problem::filter_impossible, "a filter with an edge of {:.3g} Hz is too long at {:g} Hz.", to - from,
               rate);
    const auto half = static_cast<Eigen::Index>(length) / 2;
    const Eigen::ArrayXd k =
        Eigen::ArrayXd::LinSpaced(2 * half + 1, -static_cast<double>(half), static_cast<double>(half));
    const Eigen::ArrayXd phase = pi * (from + to) / rate * k;
    Eigen::VectorXd taps = (0.54 + 0.46 * (pi * k / static_cast<double>(half)).cos()) * phase.sin() / phase;
    taps[half] = 1;
    return taps / taps.sum();
}

/// a - b, with their centres together.
Eigen::VectorXd centred_difference(const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
    Eigen::VectorXd difference = Eigen::VectorXd::Zero(std::max(a.size(), b.size()));
    difference.segment((difference.size() - a.size()) / 2, a.size()) += a;
    difference.segment((difference.size() - b.size()) / 2, b.size()) -= b;
    return difference;
}

Eigen::VectorXd in_series(const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
    Eigen::VectorXd both = Eigen::VectorXd::Zero(a.size() + b.size() - 1);
    for (Eigen::Index k = 0; k < a.size(); ++k) both.segment(k, b.size()) += a[k] * b;
    return both;
}

/// A quarter of the frequency and at least 2 Hz, where there is room.
double transition_at(double edge, double room) {
    return std::min(std::max(edge / 4, 2.0), room);
}

}  // namespace

std::string describe(const FilterBand& band) {
    std::vector<std::string> parts;
    if (band.highpass) parts.push_back(fmt::format("high-pass {:g} Hz", *band.highpass));
    if (band.lowpass) parts.push_back(fmt::format("low-pass {:g} Hz", *band.lowpass));
    for (const double notch : band.notches) parts.push_back(fmt::format("notch {:g} Hz", notch));
    return fmt::format("{}", fmt::join(parts, ", "));
}

Eigen::VectorXd design_filter(const FilterBand& band, double rate) {
    const double nyquist = rate / 2;
    const auto require_within = [&](const char* what, double lowest, double highest, double given) {
        if (lowest > 0 && highest < nyquist) return;
        refuse(Problem::filter_impossible,
               "is sampled at {:g} Hz and holds 0 to {:g} Hz, so it allows no {} at {:g} Hz.", rate, nyquist, what,
               given);
    };
    const Eigen::VectorXd all = Eigen::VectorXd::Ones(1);
    Eigen::VectorXd taps = all;
    if (const auto high = band.lowpass) {
        require_within("low-pass", *high, *high, *high);
        taps = low_pass(*high, *high + transition_at(*high, nyquist - *high), rate);
    }
    if (const auto low = band.highpass) {
        require_within("high-pass", *low, *low, *low);
        if (*low >= band.lowpass.value_or(nyquist))
            refuse(Problem::filter_impossible, "nothing passes a {}.", describe({band.highpass, band.lowpass}));
        taps = centred_difference(taps, low_pass(*low - transition_at(*low, *low), *low, rate));
    }
    for (const double notch : band.notches) {
        constexpr double transition = 0.5;
        const double below = notch - notch / 400;
        const double above = notch + notch / 400;
        require_within("notch", below - transition, above + transition, notch);
        const auto stopped =
            centred_difference(low_pass(above, above + transition, rate), low_pass(below - transition, below, rate));
        taps = in_series(taps, centred_difference(all, stopped));
    }
    return taps;
}

}  // namespace headfield
