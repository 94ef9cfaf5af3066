#pragma once

#include <Eigen/Core>
#include <optional>

#include "inverse/measurement.hpp"

namespace headfield::inverse {

/// Leading left singular vectors of the whitened samples. With a `count` there are so many, or fewer with a warning if
/// the samples span less; one that the samples or the rank cannot hold is refused. Without it, they are those that
/// stand above the noise (Gavish and Donoho 2014), and at least one.
Eigen::MatrixXd signal_subspace(const Measurement& measurement, std::optional<int> count);

/// The most that signal_subspace gives without a count.
Eigen::Index most_estimated_sources(const Measurement& measurement);

}  // namespace headfield::inverse
