#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "signal/recording.hpp"

namespace headfield {

/// Good channels that are unlike the others of their kind.
struct OddChannels {
    std::vector<std::string> dead = {};         ///< with under a twentieth of the usual noise
    std::vector<std::string> unconnected = {};  ///< quiet, and like no other
    std::vector<std::string> bridged = {};      ///< EEG that all but equals another channel
    std::vector<std::string> noisy = {};        ///< with noise that no other channel shares
};

/// Judges by the covariance of `samples`, which is channels x samples. Kinds with under eight channels, and fewer than
/// sixteen samples, are too little to judge by.
OddChannels find_odd_channels(const Recording& recording, const Eigen::MatrixXd& samples);
OddChannels find_odd_channels(const Recording& recording, const Covariance& covariance);

/// Marks all but the noisy as bad, since whitening would give them the most weight. Warns of each kind.
/// A channel among `references` is rightly flat.
void set_aside(Recording& recording, OddChannels odd, const std::vector<std::string>& references);

}  // namespace headfield
