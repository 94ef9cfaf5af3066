#pragma once

#include <Eigen/Core>
#include <functional>
#include <span>

#include "solve/instruction_set.hpp"
#include "solve/multigrid.hpp"
#include "solve/recurrence.hpp"

namespace headfield::solve {

/// A symmetric matrix whose rows sum to zero, with an unknown at each corner of each cell. It is never formed: cells
/// that are alike, with neighbours that are alike, share one stencil of dense blocks.
struct CellMatrix {
    int corners = 0;                       ///< 4 or 8
    std::vector<std::int32_t> neighbours;  ///< of each cell, across each face; negative for none
    std::vector<std::int32_t> stencils;    ///< one for each cell
    /// For each stencil, column by column: the diagonal block, its inverse, and the block of each face's neighbour.
    std::vector<float> blocks;
    /// For each unknown, that of a continuous function in which it has a share. These make the first coarser level.
    std::vector<std::int32_t> nodes;

    /// A small symmetric block that is added among some unknowns. The preconditioner leaves it out.
    struct Patch {
        std::vector<std::int32_t> unknowns;
        Eigen::MatrixXf values;
    };
    std::vector<Patch> patches = {};

    int faces() const { return corners == 4 ? 4 : 6; }
    std::int32_t size() const { return static_cast<std::int32_t>(nodes.size()); }
};

/// As BlockSolver, for `narrow_lane_count` right-hand sides at a time. The preconditioner is block Gauss-Seidel around
/// one multigrid cycle for the continuous functions (Bastian, Blatt and Scheichl 2012).
class CellSolver {
public:
    /// `matrix` must outlive this.
    explicit CellSolver(const CellMatrix& matrix, const Kernels& kernels = chosen_kernels());

    using Fill = std::function<void(int batch, std::span<NarrowLanes> loads)>;
    using Take = std::function<void(int batch, std::span<const NarrowLanes> solutions)>;
    int solve(int batches, const Fill& fill, const Take& take, const Stopping& stopping) const;

    const char* instruction_set() const { return kernels_.name; }

private:
    struct Workspace;
    int iterate(Workspace& work, const Stopping& stopping) const;

    const CellMatrix* matrix_;
    Kernels kernels_;
    Multigrid multigrid_;
};

}  // namespace headfield::solve
