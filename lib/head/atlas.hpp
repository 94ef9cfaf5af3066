#pragma once

#include <optional>

#include "image/volume.hpp"

namespace headfield {

struct Region {
    Label label;
    double distance;  ///< to its nearest voxel; 0 within it
};

/// The region at a point, or else the nearest within `reach`. Label 0 is no region.
std::optional<Region> nearest_region(const LabelVolume& atlas, const Vec3& point, double reach);

}  // namespace headfield
