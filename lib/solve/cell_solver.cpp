#include "solve/cell_solver.hpp"

#include <numeric>

#include "solve/batches.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::solve {
namespace {

SparseMatrix continuous_matrix(const CellMatrix& a) {
    const std::int32_t count = *std::ranges::max_element(a.nodes) + 1;
    std::vector<std::int32_t> starts(count + 1);
    for (const auto node : a.nodes) ++starts[node + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<std::int32_t> members(a.nodes.size());
    auto next = starts;
    for (std::int32_t unknown = 0; unknown < a.size(); ++unknown) members[next[a.nodes[unknown]]++] = unknown;

    const std::ptrdiff_t n = a.corners;
    return build_rows(count, count, [&](std::int32_t node, RowBuilder& row) {
        for (const auto unknown : std::span{&members[starts[node]], members.data() + starts[node + 1]}) {
            const auto cell = unknown / n;
            const float* stencil = &a.blocks[n * n * (a.faces() + 2) * a.stencils[cell] + unknown % n];
            const auto add = [&](std::ptrdiff_t other, int block) {
                for (int j = 0; other >= 0 && j < n; ++j) row.add(a.nodes[other * n + j], stencil[(block * n + j) * n]);
            };
            add(cell, 0);
            for (int side = 0; side < a.faces(); ++side) add(a.neighbours[cell * a.faces() + side], 2 + side);
        }
        // The faces' terms cancel wherever the function is continuous.
        row.balance(node, 1e-6);
    });
}

/// Two narrow rows share one of the block's.
std::span<NarrowLanes> narrow(Block& block) {
    return {reinterpret_cast<NarrowLanes*>(block.data()), static_cast<std::size_t>(2 * block.rows())};
}

Lanes twice(Lanes lanes) {
    std::copy_n(lanes.begin(), narrow_lane_count, lanes.begin() + narrow_lane_count);
    return lanes;
}

/// q += patch p, and likewise p . q. The patch's rows sum to zero, so differences may stand for values.
void add_patch(const CellMatrix::Patch& patch, const NarrowLanes* p, NarrowLanes* q, LaneSums& pq) {
    const auto& [unknowns, values] = patch;
    for (Eigen::Index i = 0; i < values.cols(); ++i) {
        const NarrowLanes own = p[unknowns[i]];
        NarrowLanes sum{};
        for (Eigen::Index j = 0; j < values.rows(); ++j) {
            const NarrowLanes& other = p[unknowns[j]];
            for (int lane = 0; lane < narrow_lane_count; ++lane) sum[lane] += values(j, i) * (other[lane] - own[lane]);
        }
        for (int lane = 0; lane < narrow_lane_count; ++lane) {
            q[unknowns[i]][lane] += sum[lane];
            pq[lane] += own[lane] * sum[lane];
        }
    }
}

}  // namespace

struct CellSolver::Workspace {
    Block r;
    Block z;  ///< holds M r and A p in turn
    Block p;
    Block x;
    Block coarse_r;
    Block coarse_z;
    Multigrid::Scratch scratch;
};

CellSolver::CellSolver(const CellMatrix& matrix, const Kernels& kernels)
    : matrix_{&matrix}, kernels_{kernels}, multigrid_{continuous_matrix(matrix), kernels} {}

int CellSolver::iterate(Workspace& work, const Stopping& stopping) const {
    const FlushDenormals flush;
    const CellMatrix& m = *matrix_;
    const CellsView a{std::ssize(m.stencils), m.neighbours.data(), m.stencils.data(), m.blocks.data(), m.nodes.data()};
    const CellKernels& cells = m.corners == 4 ? kernels_.tetrahedra : kernels_.hexahedra;
    NarrowLanes* const r = narrow(work.r).data();
    NarrowLanes* const z = narrow(work.z).data();
    for (Recurrence scalars{stopping, m.size()};;) {
        cells.sweep_from_zero(a, scalars.update(), r, z);
        work.coarse_r.clear();
        cells.restrict_residual(a, z, work.coarse_r.data());
        multigrid_.precondition({}, work.coarse_r, work.coarse_z, work.scratch);
        cells.prolong(a, work.coarse_z.data(), z);
        LaneSums rz{};
        LaneSums sum{};
        cells.sweep_back(a, r, z, rz.data(), sum.data());

        const bool goes_on = scalars.turn(rz);
        kernels_.advance(m.size() / 2, twice(scalars.update().alpha), twice(scalars.beta()), work.z.data(),
                         work.p.data(), work.x.data());
        if (!goes_on) return scalars.iterations();
        LaneSums pq{};
        cells.multiply(a, narrow(work.p).data(), z, pq.data());
        for (const auto& patch : m.patches) add_patch(patch, narrow(work.p).data(), z, pq);
        scalars.step(pq, sum);
    }
}

int CellSolver::solve(int batches, const Fill& fill, const Take& take, const Stopping& stopping) const {
    const auto fine = [&] { return Block{matrix_->size() / 2}; };
    const auto coarse = [&] { return Block{multigrid_.finest().size}; };
    return for_each_batch(
        batches,
        [&] { return Workspace{fine(), fine(), fine(), fine(), coarse(), coarse(), multigrid_.make_scratch()}; },
        [&](int batch, Workspace& work) {
            fill(batch, narrow(work.r));
            const NarrowLanes factors = normalise_lanes(narrow(work.r));
            const int iterations = iterate(work, stopping);
            scale_lanes(narrow(work.x), factors);
            take(batch, narrow(work.x));
            work.r.clear();
            work.x.clear();
            return iterations;
        });
}

}  // namespace headfield::solve
