#pragma once

#include "signal/recording.hpp"

namespace headfield::plausibility {

/// Judges the peak of each kind's median channel, so that one wild channel decides nothing. Refuses what no brain
/// gives.
void check_amplitudes(const Channels& channels, const Eigen::VectorXd& peaks);

/// Warns of amplitudes, a sampling rate or a noise covariance that is off by a unit's factor, and of 10-05 names that
/// do not fit the spatial pattern.
void check_recording(const Recording& recording);

}  // namespace headfield::plausibility
