#pragma once

#include <vector>

#include "mesh/mesh_anatomy.hpp"

namespace headfield {

/// A place where a conductor inside the skull touches one outside it, so that current can pass the bone by.
/// It may be a fault of the mesh or a real opening, such as the foramen magnum.
struct Leak {
    std::vector<Index> nodes;  ///< in rising order; each shares a cell with another, unless it is alone
    Vec3 position;             ///< of the node nearest to their mean
    double extent = 0;         ///< the diagonal of the nodes' bounding box
    double area = 0;           ///< of the faces that the two sides share; 0 if they share only edges or corners
    Label inside = 0;          ///< the tissue on the inner side that meets most of the nodes
    Label outside = 0;         ///< likewise
};

/// The leaks, those with most nodes first. `anatomy` is that of `mesh`. Refuses a head without brain.
std::vector<Leak> find_leaks(const VolumeMesh& mesh, const MeshAnatomy& anatomy);

}  // namespace headfield
