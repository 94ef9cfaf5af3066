#pragma once

#include "inverse/simulation.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Simulates a recording of current dipoles.
struct SimulationSettings {
    std::string system;
    Paths transfers;
    std::string dipoles;
    std::string output;
    inverse::Sampling sampling;
    std::optional<double> snr = std::nullopt;
    int seed = 1;
    std::string source_model = {};
};

std::string perform(const SimulationSettings& settings);

}  // namespace headfield::steps
