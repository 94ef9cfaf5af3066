#pragma once

#include "core/geometry.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Computes the potential and the current density throughout the head.
struct FlowSettings {
    std::string system;
    std::string output;
    std::vector<std::pair<Vec3, Vec3>> dipoles = {};  ///< positions and moments
    std::string source_model = {};
    MaybePath sensors = std::nullopt;
    std::vector<std::pair<std::string, double>> currents = {};  ///< into those sensors, by name; they sum to zero
};

std::string perform(const FlowSettings& settings);

}  // namespace headfield::steps
