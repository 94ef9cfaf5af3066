#pragma once

#include "mesh/generate/delaunay_refinement.hpp"

namespace headfield {

/// Gives each cell the tissue that fills most of it, or on a near tie the one that leaves the smoothest interface.
/// The centre of a cell's ball, by contrast, misses any layer that is thinner than about half the size.
void label_cells(Tetrahedralisation& cells, const SmoothLabels& label_at);

}  // namespace headfield
