#pragma once

#include <vector>

#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

/// For each of `cells`, which together form a curved plate such as the skull, the unit normal of the plate's smoothed
/// mid-surface, of either sign. It is the normal of the plane that best fits the plate's volume around the cell, so
/// it needs no closed surfaces, and hardly feels holes or the steps of hexahedra.
Points plate_normals(const VolumeMesh& mesh, const std::vector<Index>& cells);

}  // namespace headfield
