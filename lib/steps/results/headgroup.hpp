#pragma once

#include "core/units.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Takes several subjects' maps into a template, and gives their mean and a test of it.
struct GroupSettings {
    Paths maps;
    std::string output;
    Paths to_template = {};  ///< one for each map, one for all, or none if they know their places
    double spacing = 4 * units::mm;
    double smoothing = 8 * units::mm;                                ///< the full width at half maximum
    std::optional<std::pair<double, double>> window = std::nullopt;  ///< to average over
    int peaks = 5;
    MaybePath t_map = std::nullopt;
    std::vector<std::string> names = {};  ///< of the subjects; by default the paths
};

std::string perform(const GroupSettings& settings);

}  // namespace headfield::steps
