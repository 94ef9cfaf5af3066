#pragma once

#include "core/units.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Makes one label volume from probability maps, from FreeSurfer, or from a T1 and its brain mask.
struct SegmentSettings {
    std::string output;
    Paths maps = {};
    MaybePath aseg = std::nullopt;
    Paths surfaces = {};
    MaybePath mri = std::nullopt;
    MaybePath t1 = std::nullopt;
    std::string brain_mask = {};
    std::optional<double> skull = std::nullopt;  ///< its thickness, where no input shows it
    double scalp_threshold = 0.25;

    static constexpr double usual_skull = 6 * units::mm;
};

std::string perform(const SegmentSettings& settings);

}  // namespace headfield::steps
