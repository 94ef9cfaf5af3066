#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "forward/source_space.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::inverse {

/// A number per source and frame. A scan has one frame, made from all the chosen samples.
struct SourceMap {
    std::string method;  ///< "goal-function" or "music"
    std::string unit;    ///< of `values`
    forward::SourceSpace sources;
    SensorSet sensors;         ///< those used
    Eigen::MatrixX2d windows;  ///< per frame, the times of its first and last sample
    Eigen::MatrixXd values;    ///< sources x frames
    Points orientations = {};  ///< the best of each source; zero for a silent one
    Rows peaks = {};           ///< the sources reported, best first
    std::string system_id = {};
};

}  // namespace headfield::inverse
