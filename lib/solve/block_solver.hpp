#pragma once

#include <functional>
#include <limits>

#include "solve/instruction_set.hpp"
#include "solve/multigrid.hpp"
#include "solve/recurrence.hpp"

namespace headfield::solve {

/// Multigrid-preconditioned conjugate gradients for many right-hand sides, `lane_count` at a time. The matrix is
/// symmetric and connected and its rows sum to zero. Each right-hand side sums to zero, and each solution is known up
/// to a constant.
class BlockSolver {
public:
    explicit BlockSolver(const SparseMatrix& matrix, const Kernels& kernels = chosen_kernels());
    /// With the multigrid's first coarser level, if there is one.
    BlockSolver(const SparseMatrix& matrix, std::optional<Coarsening> first);

    /// As Multigrid has them.
    BlockSolver(const UnstoredMatrix& matrix, const Coarsening& first, SparseMatrix coarse);

    /// Adds a batch's right-hand sides to a block of zeros.
    using Fill = std::function<void(int batch, Block& loads)>;
    using Take = std::function<void(int batch, const Block& solutions)>;

    /// Solves each batch on one thread, and returns the most iterations that any took. Fails if one does not converge.
    /// Each thread has vectors of its own, and `most_threads` limits their memory.
    int solve(int batches, const Fill& fill, const Take& take, const Stopping& stopping,
              int most_threads = std::numeric_limits<int>::max()) const;

    const char* instruction_set() const { return kernels_.name; }

private:
    struct Workspace;
    int iterate(Workspace& work, const Stopping& stopping, int batch) const;

    Kernels kernels_;
    Multigrid multigrid_;
};

}  // namespace headfield::solve
