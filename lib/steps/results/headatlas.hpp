#pragma once

#include "steps/step.hpp"

namespace headfield::steps {

/// Gives fitted dipoles, or the peaks of a map, their coordinates in a template, and their regions in an atlas.
struct AtlasSettings {
    std::string result;
    std::string to_template;  ///< may be empty for a map that knows its place in the template
    MaybePath atlas = std::nullopt;
    MaybePath names = std::nullopt;
    MaybePath sources = std::nullopt;  ///< to check the transform by
    MaybePath mri = std::nullopt;      ///< FreeSurfer's volume, if the anatomy is in its surface RAS
    bool by_region = false;            ///< A row for each region that a dipole may lie in, with its probability.
    bool courses = false;              ///< A row for each region and frame of a map.
};

std::string perform(const AtlasSettings& settings);
void check(const AtlasSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
