#pragma once

#include <vector>

#include "core/geometry.hpp"

namespace headfield::forward::expansion {

/// The real solid harmonics up to a degree: r^l Y about a centre, or Y / r^(l+1) with its pole there. Lengths count in
/// units of `scale`.
struct Series {
    Vec3 centre;
    double scale;
    int degree;
    bool has_pole;

    Eigen::Index size() const { return Eigen::Index{degree + 1} * (degree + 1); }
};

/// A column for each function: its gradient, and then its value.
using Jets = Eigen::Matrix<double, 4, Eigen::Dynamic>;

Eigen::Index size_of(const std::vector<Series>& basis);
Jets evaluate(const std::vector<Series>& basis, const Vec3& point);

}  // namespace headfield::forward::expansion
