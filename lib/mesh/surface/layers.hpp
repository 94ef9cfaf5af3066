#pragma once

#include <vector>

#include "mesh/elements/topology.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

/// The surface around one tissue of an onion.
struct Layer {
    Label label;
    std::vector<Triangle> triangles;  ///< of vertices, counted over all layers
    Index first;                      ///< its vertices run from this one
    Index count;
};

/// The tissues of a mesh that lie one within another, from the inside out.
struct Layers {
    std::vector<Layer> layers;
    std::vector<Index> nodes;  ///< the mesh's node at each vertex
    Points vertices;
};

/// Refuses hexahedra, and tissues that are not nested or whose surfaces touch.
Layers nested_layers(const VolumeMesh& mesh, const std::vector<Face>& interfaces, const TissueTable& tissues);

}  // namespace headfield
