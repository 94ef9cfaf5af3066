#pragma once

#include "image/volume.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

/// The surface around the positive voxels, with a vertex in each cube of eight voxels that it crosses (Gibson 1998).
/// It is closed if no voxel at the volume's edge is positive.
Surface level_surface(const Volume<float>& field);

}  // namespace headfield
