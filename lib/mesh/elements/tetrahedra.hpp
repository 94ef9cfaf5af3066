#pragma once

#include "mesh/elements/volume_mesh.hpp"

// Measuring and mending a mesh of tetrahedra.
namespace headfield {

/// The smallest angle between two faces of each cell, in radians.
std::vector<double> smallest_dihedral_angles(const VolumeMesh& mesh);

/// Keeps the largest set of cells that are joined through faces, and notes what it drops.
void keep_largest_piece(VolumeMesh& mesh);

}  // namespace headfield
