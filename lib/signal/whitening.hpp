#pragma once

#include <Eigen/Core>
#include <map>
#include <optional>
#include <vector>

#include "signal/recording.hpp"

namespace headfield {

/// Ranks that the user chose, to replace the estimates.
using Ranks = std::map<SensorType, int>;

/// Removes the references and the projectors' patterns from readings of `channels`. It is symmetric and idempotent.
struct Projection {
    Eigen::MatrixXd patterns;  ///< channels x patterns, orthonormal

    Eigen::MatrixXd operator()(const Eigen::MatrixXd& readings) const {
        return readings - patterns * (patterns.transpose() * readings);
    }
};
Projection make_projection(const Channels& channels, const std::vector<Projector>& projectors);

/// The number of eigenvalues that are noise in the recording rather than rounding. `values` fall.
Eigen::Index estimate_rank(const Eigen::VectorXd& values);

/// Rank x channels. Projects, and leaves noise of covariance `noise` independent and of variance 1. Each sensor type is
/// whitened on its own, since what a covariance says across types is mostly sampling error. Prints each rank.
/// Once the ranks are known, each channel's variance is raised by `regularisation` times the mean of its type and unit.
/// No estimate of a rank exceeds its ceiling.
Eigen::MatrixXd make_whitener(const Channels& channels, const Projection& projection, const Covariance& noise,
                              const Ranks& ranks, double regularisation = 0, const Ranks& ceilings = {});

/// What MaxFilter has left of the MEG among `channels`, less a dimension for each projector on it.
Ranks rank_ceilings(const Recording& recording, const Channels& channels);

/// Independent noise of a typical level for each unit: 0.2 uV, 20 fT and 5 fT/cm.
Covariance nominal_noise(const Channels& channels);

}  // namespace headfield
