#include "inverse/peaks.hpp"

#include <algorithm>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield::inverse {
namespace {

/// Points farther apart than this are separate candidates, not samples of one map.
constexpr double widest_spacing = 15 * units::mm;

double typical_spacing(const Points& points) {
    std::vector<double> gaps;
    for (std::size_t p = 0; p < points.size(); p += points.size() / 64 + 1) {
        double gap = widest_spacing;
        for (const auto& other : points) {
            if (other != points[p]) gap = std::min(gap, (other - points[p]).norm());
        }
        gaps.push_back(gap);
    }
    return quantile(gaps, 0.5);
}

}  // namespace

double peak_radius(const SourceSpace& sources) {
    return std::max(1.8 * (sources.spacing > 0 ? sources.spacing : typical_spacing(sources.positions)), 10 * units::mm);
}

Rows local_peaks(const Points& positions, const Eigen::VectorXd& values, double radius, Eigen::Index count,
                 double least) {
    Rows order;
    for (Eigen::Index s = 0; s < values.size(); ++s) {
        if (values[s] > least) order.push_back(s);
    }
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return values[a] > values[b]; });
    const auto sorted = picked(positions, order);

    Rows peaks;
    for (auto point = sorted.begin(); point != sorted.end() && std::ssize(peaks) < count; ++point) {
        // A neighbour has nearly the same value, so looking back from here finds it soonest.
        const auto near = [&](const Vec3& higher) { return (higher - *point).squaredNorm() < radius * radius; };
        if (std::none_of(std::make_reverse_iterator(point), sorted.rend(), near)) {
            peaks.push_back(order[point - sorted.begin()]);
        }
    }
    return peaks;
}

}  // namespace headfield::inverse
