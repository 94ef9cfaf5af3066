#pragma once

#include "steps/step.hpp"
#include "store/inputs.hpp"

namespace headfield::steps {

/// Shows a head model and its results on one HTML page.
struct ReportSettings {
    store::Inputs inputs;
    std::string output;
    MaybePath mri = std::nullopt;
    MaybePath fiducials = std::nullopt;
    Paths regions = {};
};

std::string perform(const ReportSettings& settings);
void check(const ReportSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
