#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/leaks/leaks.hpp"

// The leaks of a label volume, in which all air is 0. Its nodes are the corners of the voxels.
namespace headfield {

struct SkullSides {
    Volume<Side> voxels;
    Label bone;  ///< The skull's tissue with the most surface, which is the compact one of several.
};

/// Nothing if the head lacks a skull or a brain.
std::optional<SkullSides> find_skull_sides(const LabelVolume& head, const TissueTable& tissues);

/// Moves to the inside those parts of tissues with the role `other`, such as venous sinuses, that lie nearer to it.
void divide_passages(SkullSides& sides, const LabelVolume& head, const TissueTable& tissues);

struct LabelLeak {
    Leak leak;
    Points corners;
    std::vector<std::size_t> outer_voxels;  ///< those outside the skull that have one of the corners
    double width = 0;                       ///< of the largest ball that fits there between bone and air
};

/// The widest first.
std::vector<LabelLeak> find_label_leaks(const LabelVolume& head, const SkullSides& sides);

/// The nodes of all leaks.
Points leaking_corners(const SkullSides& sides);

}  // namespace headfield
