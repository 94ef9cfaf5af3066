#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

#include "signal/recording.hpp"

// A channel reads the difference of two potentials, y = M u, where each row of M has a 1 and a -1. Think of the
// electrodes as nodes and the channels as edges. The data then give u = M^+ y but for a constant on each connected
// part, so to fit y with M G is to fit u with G, once those constants are projected out of both.
namespace headfield {

/// A recording as the potentials of the electrodes, under the sensors' names.
struct ElectrodeRecording {
    Recording recording;
    std::vector<std::string> without_gain = {};  ///< good channels that say nothing of the sensors
    Eigen::Index leads = 0;                      ///< channels that were taken as differences of two sensors
};

/// Matches channels to sensors by their electrodes, and keeps the others as they are. A reference that is no sensor
/// is one more unknown, which costs the channels that share it one degree of freedom.
ElectrodeRecording at_electrodes(Recording recording, const Channels& sensors);

/// M, channels x electrodes, if some channel's reference is another's electrode. A channel against the common
/// reference has no -1.
std::optional<Eigen::MatrixXd> montage_matrix(const Channels& channels);

/// M^+, for a matrix whose entries are 0, 1 or -1.
Eigen::MatrixXd montage_inverse(const Eigen::MatrixXd& montage);

}  // namespace headfield
