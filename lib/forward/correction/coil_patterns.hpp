#pragma once

#include <span>

#include "forward/fem/magnetic_loads.hpp"

namespace headfield::forward {

/// Adds the magnetic loads of a batch of patterns. `weights` has a row for each sensor, and a column for each lane in
/// use.
///
/// A pattern sums hundreds of coils, and a fine space has millions of points. So the patterns' fields are tabulated on
/// a grid and interpolated, except near a coil.
void add_coil_patterns(const HeadModel& head, const fem::Space& space, std::span<const Face> interfaces,
                       std::span<const Sensor> sensors, const Eigen::MatrixXd& weights, solve::Block& loads);

}  // namespace headfield::forward
