#pragma once

#include <array>
#include <span>
#include <vector>

#include "mesh/elements/volume_mesh.hpp"

// Measures of cells' size and shape. The angles of tetrahedra are in tetrahedra.hpp.
namespace headfield {

/// The pairs of corners that an edge joins.
std::span<const std::array<int, 2>> cell_edges(CellShape shape);

/// The mean length of each cell's edges.
std::vector<double> mean_edge_lengths(const VolumeMesh& mesh);

/// For each hexahedron, the least over its corners of the volume spanned by unit vectors along the three edges: 1 in a
/// box, and 0 or less where a corner is flat or turned inside out.
std::vector<double> scaled_jacobians(const VolumeMesh& mesh);

}  // namespace headfield
