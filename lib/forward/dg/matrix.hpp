#pragma once

#include "mesh/mesh_anatomy.hpp"
#include "solve/cell_solver.hpp"

namespace headfield::forward::dg {

/// The weighted symmetric interior penalty method (Ern, Stephansen and Zunino 2009). A cell's unknowns are its values
/// at its corners, in the order of the mesh's `cells`. Refuses inverted cells, and a mesh that faces do not join into
/// one piece.
solve::CellMatrix penalty_matrix(const HeadModel& head, const MeshAnatomy& anatomy);

/// The unknown of a cell at one of its nodes.
inline Index unknown_at(const VolumeMesh& mesh, Index cell, Index node) {
    return static_cast<Index>(&*std::ranges::find(mesh.cell(cell), node) - mesh.cells.data());
}

/// The weight of the first side in a face's mean current. The side that conducts less has more say.
inline double side_weight(const Mat3& own, const Mat3& other, const Vec3& normal) {
    const double theirs = normal.dot(other * normal);
    return theirs / (normal.dot(own * normal) + theirs);
}

}  // namespace headfield::forward::dg
