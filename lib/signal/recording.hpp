#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

#include "sensors/channels.hpp"

namespace headfield {

/// Covariance of single trials between named channels, in the channels' units.
struct Covariance {
    std::vector<std::string> names;
    Eigen::MatrixXd matrix;
    int degrees_of_freedom = 0;  ///< 0 if exact or unknown
};

/// A field pattern to remove from data and gains alike. The data may or may not be free of it already.
struct Projector {
    std::string description;
    std::vector<std::string> names;
    Eigen::VectorXd pattern;
};

struct Recording {
    Channels channels;
    std::vector<double> times;
    Eigen::MatrixXd values;  ///< channels x samples, each in its channel's unit
    std::vector<std::string> bad = {};
    std::string condition = {};
    int averages = 1;  ///< The noise in `values` has the covariance `noise` / `averages`.
    std::vector<Projector> projectors = {};
    std::optional<Covariance> noise = std::nullopt;
    std::optional<Covariance> data_covariance = std::nullopt;
};

}  // namespace headfield
