#pragma once

#include "forward/cg/space.hpp"
#include "solve/sparse_matrix.hpp"

namespace headfield::forward::cg {

/// Each label's scalar conductivity, with the label as the index.
std::vector<double> conductivity_by_label(const TissueTable& tissues);

/// K_ij = the integral of grad(phi_i) . sigma grad(phi_j). Refuses flat or inverted cells.
solve::SparseMatrix stiffness_matrix(const HeadModel& head, const Space& space);

/// Cook's (2008) vertex-centred finite volumes. They are trilinear elements whose integral is taken at the corners,
/// which leaves 19 entries in a row, or 7 in isotropic tissue.
solve::SparseMatrix finite_volume_matrix(const HeadModel& head, const Space& space);

/// One of the two, by the method's name.
solve::SparseMatrix matrix_by(const std::string& method, const HeadModel& head, const Space& space);

}  // namespace headfield::forward::cg
