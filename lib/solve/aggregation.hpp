#pragma once

#include "solve/sparse_matrix.hpp"

namespace headfield::solve {

struct Coarsening {
    SparseMatrix prolongation;  ///< fine x coarse; its rows sum to 1
    std::int32_t coarse_size;
};

/// One step of smoothed aggregation (Vanek, Mandel and Brezina 1996), for a matrix whose rows sum to zero.
Coarsening coarsen(const SparseMatrix& matrix);

}  // namespace headfield::solve
