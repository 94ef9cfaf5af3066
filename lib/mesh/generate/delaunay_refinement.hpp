#pragma once

#include <array>

#include "mesh/elements/volume_mesh.hpp"
#include "mesh/generate/size_field.hpp"
#include "mesh/generate/smooth_labels.hpp"

namespace headfield {

struct Refinement {
    Box bounds;            ///< Air lies on its walls.
    Points on_interfaces;  ///< An interface that has none may be missed.
    Points inner = {};
    bool fills = false;  ///< Whether the cells must meet the size too, and not only the interfaces' triangles.
    bool follows_closely =
        false;  ///< Whether those must keep nearer to the interfaces, with more nodes where they bend.
};

/// Tetrahedra that fill a box. Air has cells too, with the label 0.
struct Tetrahedralisation {
    VolumeMesh mesh;
    std::vector<std::array<Index, 4>> neighbours;  ///< Opposite each corner of each cell; -1 beyond the box.
};

/// Restricted Delaunay refinement (Boissonnat and Oudot 2005) on CGAL's triangulation: nodes are added until the
/// triangles between tissues are small and close to the interfaces. A cell has the label at the centre of its ball.
Tetrahedralisation refine_delaunay(const SmoothLabels& label_at, const SizeField& sizes, const Refinement& job);

}  // namespace headfield
