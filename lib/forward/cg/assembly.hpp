#pragma once

#include "forward/cg/space.hpp"
#include "solve/sparse_matrix.hpp"

namespace headfield::forward::cg {

/// Each label's scalar conductivity, with the label as the index.
std::vector<double> conductivity_by_label(const TissueTable& tissues);

/// K_ij = the integral of grad(phi_i) . sigma grad(phi_j). Refuses flat or inverted cells.
solve::SparseMatrix stiffness_matrix(const HeadModel& head, const Space& space);

}  // namespace headfield::forward::cg
