#pragma once

#include <optional>

#include "chain/chain.hpp"

// The step before the mesh, which segments a T1, corrects labels or warps them to the template; and what others take
// from it.
namespace headfield::chain {

inline constexpr const char* made_labels = "derived/segmentation.nii.gz";
inline constexpr const char* made_warp = "derived/to-template.nii.gz";
inline constexpr const char* made_fiducials = "derived/fiducials.tsv";

/// Without the tissue table and the user's options. Nothing if the settings need no such step.
std::optional<Step> labelling_step(Settings& settings, const Words& recordings);

struct AtlasFiles {
    std::string labels;
    std::string names;
};

/// AAL (Tzourio-Mazoyer et al. 2002), from Debian's mricron-data, if that is installed.
std::optional<AtlasFiles> usual_atlas();

/// Whether this is that atlas's volume, or a copy of it.
bool is_usual_atlas(const std::string& path);

}  // namespace headfield::chain
