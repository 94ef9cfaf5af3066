#pragma once

#include <Eigen/Core>
#include <functional>

#include "cli/tool.hpp"
#include "core/geometry.hpp"
#include "solve/sparse_matrix.hpp"

// What the peers of transfer-matrix in scripts/bench share: all but the solver.
namespace headfield::peer {

/// Replaces each column, a load, by its solution.
using Solve = std::function<void(Eigen::MatrixXd& columns)>;

/// Sets a solver up for a positive definite matrix.
using SetUp = std::function<Solve(const solve::SparseMatrix& matrix)>;

/// Runs `tool` as one that writes a shard of an EEG transfer matrix, solving `batch` electrodes at a time.
int run(cli::Tool& tool, int argc, char** argv, int batch, const SetUp& set_up);

}  // namespace headfield::peer
