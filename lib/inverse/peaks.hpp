#pragma once

#include <Eigen/Core>

#include "mesh/source_space.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::inverse {

/// How near a higher source must be to keep one from being a peak: past a grid's diagonal, and at least 10 mm, which
/// bridges the gaps that a folded cortex leaves in a grid.
double peak_radius(const SourceSpace& sources);

/// Up to `count` sources, highest first, whose value is above `least` and has none higher within `radius`.
Rows local_peaks(const Points& positions, const Eigen::VectorXd& values, double radius, Eigen::Index count,
                 double least = 0);

}  // namespace headfield::inverse
