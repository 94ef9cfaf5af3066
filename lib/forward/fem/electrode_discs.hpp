#pragma once

#include "forward/fem/space.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "solve/sparse_algebra.hpp"

// The complete electrode model (Somersalo, Cheney and Isaacson 1992), with the electrodes' own potentials eliminated.
namespace headfield::forward::fem {

/// The scalp under an electrode.
struct Disc {
    std::vector<Index> nodes;
    Eigen::VectorXd mean;        ///< of each node's shape function: the electrode reads this, and feeds current so
    Eigen::MatrixXd covariance;  ///< of the shape functions; over the contact impedance, the electrode's shunt
};

/// The outer surface within `radius` of each centre. Refuses discs that overlap.
std::vector<Disc> find_discs(const Space& space, const MeshAnatomy& anatomy, const Points& centres, double radius);

/// Adds the current that flows through the electrodes to a row of the stiffness matrix. `discs` must outlive it.
solve::UnstoredMatrix::FillRow shunt_rows(const std::vector<Disc>& discs, double impedance);

/// The stiffness matrix with those rows.
solve::SparseMatrix with_shunts(const solve::SparseMatrix& matrix, const std::vector<Disc>& discs, double impedance);

}  // namespace headfield::forward::fem
