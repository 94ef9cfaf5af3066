#pragma once

#include "mesh/volume_mesh.hpp"

// Measuring and mending a mesh of tetrahedra.
namespace headfield {

/// The smallest angle between two faces of each cell, in radians.
std::vector<double> smallest_dihedral_angles(const VolumeMesh& mesh);

/// Whether nodes between tissues may leave their place, by a fraction of an edge, when nothing else helps.
enum class InterfaceNodes { fixed, movable };

/// Moves the nodes of nearly flat cells so that the worst cell around each improves. No cell is inverted.
void relax_slivers(VolumeMesh& mesh, InterfaceNodes interface_nodes);

/// Keeps the largest set of cells that are joined through faces, and notes what it drops.
void keep_largest_piece(VolumeMesh& mesh);

}  // namespace headfield
