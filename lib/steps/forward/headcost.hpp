#pragma once

#include "steps/step.hpp"

namespace headfield::steps {

/// Estimates the memory, time and disk space of each step.
struct CostSettings {
    std::string head;
    Paths sensors = {};  ///< one for each solve
    MaybePath sources = std::nullopt;
    std::optional<std::string> method = std::nullopt;  ///< for a mesh, as is the order
    std::optional<int> order = std::nullopt;
    int shards = 1;
    bool with_calibration = true;
    std::optional<int> patterns = std::nullopt;  ///< for a mesh
};

std::string perform(const CostSettings& settings);

}  // namespace headfield::steps
