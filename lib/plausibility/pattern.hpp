#pragma once

#include "sensors/sensor_set.hpp"
#include "signal/recording.hpp"

namespace headfield::plausibility {

/// A scalp potential is smooth. Warns if the EEG's strongest pattern is not when its channels are put where their names
/// say, or would be far smoother with the names shifted or two of them exchanged.
void check_pattern(const Recording& recording, const SensorSet& sensors);

/// The share of the power of `values` that neighbouring electrodes do not predict: near 0 for a brain's field, and over
/// 1 for white noise. Nothing unless the sensors are a cap of EEG electrodes alone.
std::optional<double> roughness_on_cap(const Eigen::VectorXd& values, const SensorSet& sensors);

}  // namespace headfield::plausibility
