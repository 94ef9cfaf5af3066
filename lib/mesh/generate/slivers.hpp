#pragma once

#include <cstdint>

#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

/// Whether the faces between tissues may change, by a fraction of an edge, where that mends a cell.
enum class Interface : std::uint8_t { fixed, movable };

/// Mends nearly flat tetrahedra by flipping edges and moving nodes. No cell is inverted. Cells with the label 0 are
/// air: they let the head's surface be flipped like any interface, and are dropped.
void remove_slivers(VolumeMesh& mesh, Interface interface);

}  // namespace headfield
