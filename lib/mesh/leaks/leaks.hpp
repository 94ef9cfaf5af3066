#pragma once

#include <span>
#include <vector>

#include "mesh/mesh_anatomy.hpp"

namespace headfield {

enum class Side : char { air, bone, inside, outside };

Side side_of(Role role, bool intracranial);

inline bool conducts(Side side) {
    return side == Side::inside || side == Side::outside;
}

/// Whether the cells around a node, given the side of every cell, lie on both sides of the skull.
bool is_leaking(std::span<const Index> cells, const std::vector<Side>& sides);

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

/// A leak with its position and extent, from the places of its nodes.
Leak locate_leak(std::vector<Index> nodes, const Points& places);

/// The leaks, those with most nodes first. `anatomy` is that of `mesh`. Refuses a head without brain.
std::vector<Leak> find_leaks(const VolumeMesh& mesh, const MeshAnatomy& anatomy);

}  // namespace headfield
