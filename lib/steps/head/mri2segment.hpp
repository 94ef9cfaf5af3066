#pragma once

#include "core/units.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Makes one label volume from probability maps, from FreeSurfer, or from a T1; and its warp to MNI space.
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
    MaybePath t2 = std::nullopt;
    MaybePath prior = std::nullopt;
    MaybePath labels = std::nullopt;  ///< from elsewhere, to correct or to register
    std::string tissues = "spm";
    MaybePath samseg = std::nullopt;  ///< an atlas to convert into a prior, in place of all the rest

    struct TissueMask {
        std::string tissue;
        std::string path;
    };
    std::vector<TissueMask> cleared = {};
    std::vector<TissueMask> set = {};

    MaybePath warp = std::nullopt;
    MaybePath inverse_warp = std::nullopt;
    MaybePath fiducials = std::nullopt;

    bool has_bare_t1() const { return t1 && brain_mask.empty(); }
    bool needs_prior() const { return has_bare_t1() || warp || inverse_warp || fiducials; }

    static constexpr double usual_skull = 6 * units::mm;
};

std::string perform(const SegmentSettings& settings);
void check(const SegmentSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
