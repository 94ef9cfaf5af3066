#pragma once

#include <string>

#include "mesh/head_model.hpp"
#include "solve/sparse_matrix.hpp"

namespace headfield::forward {

/// A head, discretised by one method.
struct System {
    std::string method;
    HeadModel head;
    solve::SparseMatrix matrix = {};  ///< before grounding; empty if the method has none
    int order = 1;                    ///< the degree of its elements
    int patterns = 0;  ///< of EEG and of MEG, whose quadratic solutions correct the gains; 0 for no correction
};

/// Hashes the method, its order, the geometry and the conductivities.
std::string system_id(const System& system);

}  // namespace headfield::forward
