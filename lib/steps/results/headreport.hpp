#pragma once

#include "report/report.hpp"
#include "steps/step.hpp"
#include "store/inputs.hpp"

namespace headfield::steps {

/// Shows a head model and its results on one HTML page, or some of that page's pictures as SVG or PNG.
struct ReportSettings {
    store::Inputs inputs;
    std::string output;
    MaybePath mri = std::nullopt;
    MaybePath fiducials = std::nullopt;
    Paths regions = {};
    report::Presentation presentation = {};  ///< If it hides the face, the paths go too.
    std::optional<report::PictureChoice> picture = std::nullopt;
};

/// Reads all that it shows.
report::Content content_of(const ReportSettings& settings);

std::string perform(const ReportSettings& settings);
void check(const ReportSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
