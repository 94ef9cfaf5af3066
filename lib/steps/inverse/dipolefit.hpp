#pragma once

#include "inverse/dipoles/dipole_fit.hpp"
#include "inverse/uncertainty/priors.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Fits current dipoles, or scans the sources for the best.
struct DipoleSettings {
    std::string lead_field;
    std::string data;
    std::string output;
    MaybePath system = std::nullopt;  ///< Without it, the lead field's sources are scanned and nothing is refined.
    Paths transfers = {};
    inverse::DataChoice choice = {};
    inverse::FitSettings fit = {};
    std::optional<inverse::PriorChoice> credible = std::nullopt;
    MaybePath calibration = std::nullopt;                 ///< narrows those priors
    std::optional<double> least_goodness = std::nullopt;  ///< of a trial in a cluster
    MaybePath clusters = std::nullopt;                    ///< the table to write
};

std::string perform(const DipoleSettings& settings);
void check(const DipoleSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
