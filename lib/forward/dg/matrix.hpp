#pragma once

#include "mesh/mesh_anatomy.hpp"
#include "solve/cell_solver.hpp"

namespace headfield::forward::dg {

/// The weighted symmetric interior penalty method (Ern, Stephansen and Zunino 2009). For every test function v:
///     a(u, v) = (sigma grad u, grad v) - <{sigma grad u . n}, [v]> - <{sigma grad v . n}, [u]> + <eta [u], [v]> = l(v)
/// The round brackets are integrals over the cells, and the pointed ones over the faces between them. [u] is the jump
/// across a face, {.} the mean of its sides by side_weight, eta the penalty, and l the load.
///
/// A cell's unknowns are its values at its corners, in the order of the mesh's `cells`. Refuses inverted cells, and a
/// mesh that faces do not join into one piece.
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
