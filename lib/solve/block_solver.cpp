#include "solve/block_solver.hpp"

#include "solve/batches.hpp"

namespace headfield::solve {

struct BlockSolver::Workspace {
    Block r;
    Block z;  ///< holds M r and A p in turn
    Block p;
    Block x;
    Multigrid::Scratch scratch;
};

BlockSolver::BlockSolver(const SparseMatrix& matrix, const Kernels& kernels)
    : kernels_{kernels}, multigrid_{matrix, kernels} {}

BlockSolver::BlockSolver(const SparseMatrix& matrix, std::optional<Coarsening> first)
    : kernels_{chosen_kernels()}, multigrid_{matrix, kernels_, std::move(first)} {}

BlockSolver::BlockSolver(const UnstoredMatrix& matrix, const Coarsening& first, SparseMatrix coarse)
    : kernels_{chosen_kernels()}, multigrid_{matrix, kernels_, first, std::move(coarse)} {}

int BlockSolver::iterate(Workspace& work, const Stopping& stopping, int batch) const {
    const FlushDenormals flush;
    auto& [r, z, p, x, scratch] = work;
    const LevelView a = multigrid_.finest();
    for (Recurrence scalars{stopping, a.size, batch};;) {
        const auto [rz, sum] = multigrid_.precondition(scalars.update(), r, z, scratch);
        const bool goes_on = scalars.turn(rz);
        kernels_.advance(a.size, scalars.update().alpha, scalars.beta(), z.data(), p.data(), x.data());
        if (!goes_on) return scalars.iterations();
        LaneSums pq{};
        kernels_.multiply(a, p.data(), z.data(), pq.data());
        scalars.step(pq, sum);
    }
}

int BlockSolver::solve(int batches, const Fill& fill, const Take& take, const Stopping& stopping,
                       int most_threads) const {
    const auto size = multigrid_.finest().size;
    const auto rows = [size](Block& block) { return std::span{block.data(), static_cast<std::size_t>(size)}; };
    return for_each_batch(
        batches,
        [&] {
            return Workspace{Block{size}, Block{size}, Block{size}, Block{size}, multigrid_.make_scratch()};
        },
        [&](int batch, Workspace& work) {
            fill(batch, work.r);
            const Lanes factors = normalise_lanes(rows(work.r));
            const int iterations = iterate(work, stopping, batch);
            scale_lanes(rows(work.x), factors);
            take(batch, work.x);
            work.r.clear();
            work.x.clear();
            return iterations;
        },
        most_threads);
}

}  // namespace headfield::solve
