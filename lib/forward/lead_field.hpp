#pragma once

#include <optional>
#include <string>

#include "forward/error_estimate.hpp"
#include "forward/forward_model.hpp"
#include "mesh/source_space.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward {

struct LeadField {
    SensorSet sensors;
    SourceSpace sources;
    Eigen::MatrixXd gain;  ///< channels x (3 * sources); EEG against the average of all EEG channels
    std::string method = {};
    std::string source_model = {};
    std::string system_id = {};
    std::optional<ErrorEstimate> check = std::nullopt;
    /// Groups of channels x sources: the RDM that the elements are expected to cause. Empty in a file of release 1.
    Eigen::MatrixXd expected_errors = {};

    auto gain_of(Eigen::Index source) const { return gain.middleCols<3>(3 * source); }
};

/// The gains of all positions, side by side. Refuses, before any work, positions outside the skull.
Eigen::MatrixXd gains(const ForwardModel& model, const Points& positions);

}  // namespace headfield::forward
