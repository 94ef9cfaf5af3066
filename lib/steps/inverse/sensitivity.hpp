#pragma once

#include "inverse/measurement.hpp"
#include "steps/shared/varied_head.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Tells how much topographies, and a fitted dipole, depend on uncertain conductivities.
struct SensitivitySettings {
    Variation variation;
    std::string output;
    MaybePath data = std::nullopt;
    inverse::DataChoice choice = {};
    int samples = 2048;
    int most_sources = 50;
    std::optional<int> sweep = std::nullopt;  ///< values of the one tissue, at which to store the gains
};

std::string perform(const SensitivitySettings& settings);
void check(const SensitivitySettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
