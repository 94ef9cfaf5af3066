#pragma once

#include "inverse/measurement.hpp"
#include "inverse/uncertainty/priors.hpp"
#include "steps/shared/varied_head.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Estimates conductivities from evoked responses or injected currents.
struct CalibrationSettings {
    Variation variation;
    std::string output;
    Paths data = {};
    inverse::DataChoice choice = {};
    Paths injections = {};
    int curve_points = 41;
    MaybePath tissue_table = std::nullopt;  ///< to write, as are the next two
    MaybePath system = std::nullopt;
    MaybePath each = std::nullopt;
    inverse::PriorChoice priors = {};
};

std::string perform(const CalibrationSettings& settings);
void check(const CalibrationSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
