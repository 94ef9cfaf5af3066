#pragma once

#include <optional>
#include <utility>

#include "sensors/recording.hpp"

namespace headfield {

struct SampleRange {
    Eigen::Index first;
    Eigen::Index count;
};

/// The samples within an interval, both ends included. Refuses fewer than two.
SampleRange baseline_samples(const Recording& recording, std::pair<double, double> interval);

/// Subtracts from each channel its mean over the samples.
void subtract_baseline(Recording& recording, SampleRange samples);

/// The single-trial noise covariance of the good channels, after the projectors. It is shrunk by as much as the
/// number of independent samples calls for, so a baseline shorter than the channel count gives a usable one.
/// Nothing, with a warning, if the baseline is flat or has under five samples.
std::optional<Covariance> baseline_covariance(const Recording& recording, SampleRange samples);

}  // namespace headfield
