#pragma once

#include "forward/fem/space.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "solve/sparse_matrix.hpp"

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

/// The stiffness matrix with the current that flows through the electrodes.
solve::SparseMatrix with_shunts(const solve::SparseMatrix& matrix, const std::vector<Disc>& discs, double impedance);

}  // namespace headfield::forward::fem
