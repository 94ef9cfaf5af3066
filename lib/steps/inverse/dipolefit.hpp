#pragma once

#include "inverse/dipoles/dipole_fit.hpp"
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
};

std::string perform(const DipoleSettings& settings);
void check(const DipoleSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
