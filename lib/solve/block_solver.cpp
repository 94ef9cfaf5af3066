#include "solve/block_solver.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/error.hpp"
#include "core/parallel.hpp"

namespace headfield::solve {
namespace {

void scale(Block& block, const Lanes factors) {
    for (std::ptrdiff_t i = 0; i < block.rows(); ++i) {
        for (int lane = 0; lane < lane_count; ++lane) block[i][lane] *= factors[lane];
    }
}

/// Brings each lane's largest value near 1, since squares of magnetic loads would underflow. Returns the undoing
/// factors. They are powers of two, so no digit changes.
Lanes normalise(Block& block) {
    Lanes largest{};
    for (std::ptrdiff_t i = 0; i < block.rows(); ++i) {
        for (int lane = 0; lane < lane_count; ++lane) largest[lane] = std::max(largest[lane], std::abs(block[i][lane]));
    }
    Lanes factors{};
    for (int lane = 0; lane < lane_count; ++lane) {
        largest[lane] = largest[lane] > 0 ? std::ldexp(1.0F, std::ilogb(largest[lane])) : 1;
        factors[lane] = 1 / largest[lane];
    }
    scale(block, factors);
    return largest;
}

}  // namespace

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

int BlockSolver::iterate(Workspace& work, const Stopping& stopping) const {
    const FlushDenormals flush;
    auto& [r, z, p, x, scratch] = work;
    const LevelView a = multigrid_.finest();
    Update update{};
    Lanes& alpha = update.alpha;
    Lanes beta{};
    LaneSums first{};
    LaneSums previous{};
    std::array<bool, lane_count> done{};

    for (int iteration = 0;; ++iteration) {
        const auto [rz, sum] = multigrid_.precondition(update, r, z, scratch);
        if (iteration == 0) first = rz;
        double worst = 0;
        for (int lane = 0; lane < lane_count; ++lane) {
            if (!std::isfinite(rz[lane])) fail("the solver broke down after {} iterations.", iteration);
            // A lane stops on its own, so its result does not depend on the others in its batch.
            const double error = first[lane] != 0 ? std::sqrt(std::abs(rz[lane] / first[lane])) : 0;
            done[lane] = done[lane] || error <= stopping.tolerance;
            if (!done[lane]) worst = std::max(worst, error);
            beta[lane] = done[lane] || iteration == 0 ? 0 : static_cast<float>(rz[lane] / previous[lane]);
        }
        kernels_.advance(a.size, alpha, beta, z.data(), p.data(), x.data());
        if (worst == 0) return iteration;
        if (iteration == stopping.max_iterations) {
            fail(
                "the solver reached {:.1e} in {} iterations, not the tolerance {:.1e}. Check the mesh's quality and "
                "the conductivities.",
                worst, iteration, stopping.tolerance);
        }

        LaneSums pq{};
        kernels_.multiply(a, p.data(), z.data(), pq.data());
        for (int lane = 0; lane < lane_count; ++lane) {
            alpha[lane] = done[lane] ? 0 : static_cast<float>(rz[lane] / pq[lane]);
            // Rounding leaves the residual a net current, which no step can remove and on which the iteration diverges.
            update.mean[lane] = static_cast<float>(sum[lane] / a.size);
        }
        previous = rz;
    }
}

int BlockSolver::solve(int batches, const Fill& fill, const Take& take, const Stopping& stopping) const {
    const auto size = multigrid_.finest().size;
    std::vector<int> iterations(batches);
    std::atomic<int> next{0};
    parallel_for(std::min(batches, thread_limit()), 1, [&](std::ptrdiff_t) {
        if (next >= batches) return;
        Workspace work{Block{size}, Block{size}, Block{size}, Block{size}, multigrid_.make_scratch()};
        try {
            for (int batch = next++; batch < batches; batch = next++) {
                fill(batch, work.r);
                const Lanes factors = normalise(work.r);
                iterations[batch] = iterate(work, stopping);
                scale(work.x, factors);
                take(batch, work.x);
                work.r.clear();
                work.x.clear();
            }
        } catch (...) {
            next = batches;
            throw;
        }
    });
    return batches > 0 ? *std::max_element(iterations.begin(), iterations.end()) : 0;
}

}  // namespace headfield::solve
