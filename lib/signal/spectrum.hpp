#pragma once

#include <Eigen/Core>

#include "signal/recording.hpp"

namespace headfield {

/// The mean periodogram of half-overlapping segments of at most two seconds, each less its mean and under a Hann window
/// (Welch 1967). `values` is channels x samples, with at least two samples.
PowerSpectrum power_spectrum(const Eigen::Ref<const Eigen::MatrixXd>& values, double rate);

}  // namespace headfield
