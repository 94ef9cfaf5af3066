#pragma once

#include <functional>
#include <optional>
#include <string>

#include "calibration/results.hpp"
#include "sensors/channels.hpp"

namespace headfield::store {

void write_calibration(const std::string& path, const calibration::Calibration& result);
calibration::Calibration read_calibration(const std::string& path);

/// The lead fields of a sensitivity's sources at a series of one tissue's conductivities. They are asked for in turn.
struct Sweep {
    Channels channels;
    std::vector<double> conductivities;
    std::function<Eigen::MatrixXd(std::size_t)> gains;
};

void write_sensitivity(const std::string& path, const calibration::Sensitivity& result,
                       const std::optional<Sweep>& sweep);
calibration::Sensitivity read_sensitivity(const std::string& path);

}  // namespace headfield::store
