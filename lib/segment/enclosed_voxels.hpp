#pragma once

#include "image/morphology.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield::segment {

/// The voxels whose centres a closed surface winds around. It may reach beyond the grid, and fold over itself.
Mask enclosed_voxels(const Surface& surface, const Grid& grid);

}  // namespace headfield::segment
