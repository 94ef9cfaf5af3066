#pragma once

#include <vector>

#include "mesh/head_model.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward {

/// How many patterns correct the channels of EEG, and how many those of MEG: one batch of the solver.
inline constexpr int usual_pattern_count = 16;

/// Combinations of a set's channels, each of one kind: EEG, MEG or contacts. Those of potentials sum to zero, so they
/// read the same against any reference.
struct Patterns {
    Eigen::MatrixXd weights;        ///< W, channels x patterns: the patterns read W^T times what the channels read
    Eigen::MatrixXd shapes;         ///< V, with W^T V = I: what the channels read for each pattern
    std::vector<SensorType> kinds;  ///< of each pattern; those of one kind are together
};

/// All contacts count as seeg.
inline SensorType kind_of(SensorType type) {
    return is_contact(type) ? SensorType::seeg : type;
}

/// For EEG and for MEG, the `count` patterns that the brain's sources excite most. A closed form finds them, so every
/// shard knows them before any solve. A contact's field is far from uniform around it, so the contacts get as many
/// patterns as they have differences.
Patterns choose_patterns(const HeadModel& head, const SensorSet& sensors, int count);

}  // namespace headfield::forward
