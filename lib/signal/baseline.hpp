#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "signal/intervals.hpp"
#include "signal/recording.hpp"

namespace headfield {

/// The memory that it takes to estimate a covariance, or to whiten with it.
inline double covariance_bytes(double channels) {
    constexpr double matrices = 7;
    return matrices * sizeof(double) * channels * channels;
}

/// Which of `count` samples at rising times lie within an interval, both ends included. Refuses none.
SampleRange window_samples(Eigen::Index count, const std::function<double(Eigen::Index)>& time,
                           std::pair<double, double> interval);

/// Keeps those samples only.
void crop(Recording& recording, std::pair<double, double> interval);

/// The samples within an interval, both ends included. Refuses fewer than two.
SampleRange baseline_samples(const Recording& recording, std::pair<double, double> interval);
SampleRange baseline_samples(Eigen::Index count, const Clock& time, std::pair<double, double> interval);

/// Subtracts from each channel its mean over the samples.
void subtract_baseline(Recording& recording, SampleRange samples);

/// The single-trial noise covariance of the good channels, after the projectors. It is shrunk by as much as the
/// number of independent samples calls for, so a baseline shorter than the channel count gives a usable one.
/// Nothing, with a warning, if the baseline is flat or has under five samples.
std::optional<Covariance> baseline_covariance(const Recording& recording, SampleRange samples);

/// The same, from the baselines of single trials. They lie side by side, `length` samples each, less their own means.
std::optional<Covariance> trial_covariance(const Recording& recording, const Eigen::MatrixXd& baselines,
                                           Eigen::Index length);

/// The baselines of any number of trials, each less its own mean.
struct TrialBaselines {
    Eigen::MatrixXd first = {};  ///< channels x samples: those of the first trials, side by side
    Eigen::Index length = 0;
    Eigen::Index trials = 0;
    Eigen::MatrixXd scatter = {};    ///< the sum of x x^T over all their samples; empty if `first` has them all
    bool may_stay_unshrunk = false;  ///< if they are worth ten independent samples for each channel
};
std::optional<Covariance> trial_covariance(const Recording& recording, const TrialBaselines& baselines);

}  // namespace headfield
