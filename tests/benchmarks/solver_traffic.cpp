// For scripts/bench: how fast the solver moves memory, beside a plain loop on the same threads.

#include <atomic>
#include <chrono>

#include "cli/tool.hpp"
#include "core/parallel.hpp"
#include "solve/block_solver.hpp"
#include "store/head.hpp"

using namespace headfield;
using namespace headfield::solve;

namespace {

std::atomic<double> bytes_moved{0};  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)
const Kernels& real() {
    static const Kernels kernels = chosen_kernels();
    return kernels;
}

/// Counts each array once for reading and once for writing. Levels that may fit in a cache count for nothing.
void count(std::int32_t size, int vectors, std::initializer_list<RowsView> matrices) {
    if (size < 30'000) return;
    double bytes = 1.0 * size * vectors * sizeof(Lanes);
    for (const auto& rows : matrices) bytes += 4.0 * size + 1.0 * (rows.starts[size] - rows.starts[0]) * sizeof(Entry);
    bytes_moved += bytes;
}

Kernels counting_kernels() {
    Kernels k = real();
    k.sweep_from_zero = [](const LevelView& a, const Update& update, Lanes* r, Lanes* z) {
        count(a.size, 4, {a.lower});
        real().sweep_from_zero(a, update, r, z);
    };
    k.restrict_residual = [](const LevelView& a, const Lanes* z, Lanes* coarse) {
        count(a.size, 1, {a.upper, a.prolongation});
        real().restrict_residual(a, z, coarse);
    };
    k.prolong = [](const LevelView& a, const Lanes* coarse, Lanes* z) {
        count(a.size, 2, {a.prolongation});
        real().prolong(a, coarse, z);
    };
    k.sweep_back = [](const LevelView& a, const Lanes* r, Lanes* z, double* dots, double* sums) {
        count(a.size, 3, {a.lower, a.upper});
        real().sweep_back(a, r, z, dots, sums);
    };
    k.multiply = [](const LevelView& a, const Lanes* p, Lanes* q, double* dots) {
        count(a.size, 2, {a.lower, a.upper});
        real().multiply(a, p, q, dots);
    };
    k.advance = [](std::int32_t size, const Lanes& alpha, const Lanes& beta, const Lanes* z, Lanes* p, Lanes* x) {
        count(size, 5, {});
        real().advance(size, alpha, beta, z, p, x);
    };
    return k;
}

/// In GB/s.
double rate_of(const std::function<void()>& work) {
    bytes_moved = 0;
    const auto start = std::chrono::steady_clock::now();
    work();
    return bytes_moved / std::chrono::duration<double, std::nano>{std::chrono::steady_clock::now() - start}.count();
}

/// The best of several runs of the solver's one streaming kernel, on 400 MB for each thread.
double bandwidth(const Kernels& kernels) {
    constexpr std::int32_t size = 1 << 21;
    std::vector<Block> blocks;
    blocks.reserve(std::size_t{3} * thread_limit());
    for (int k = 0; k < 3 * thread_limit(); ++k) blocks.emplace_back(size);
    double best = 0;
    for (int run = 0; run < 10; ++run) {
        best = std::max(best, rate_of([&] {
                            parallel_for(thread_limit(), 1, [&](std::ptrdiff_t t) {
                                for (int pass = 0; pass < 4; ++pass)
                                    kernels.advance(size, {}, {}, blocks[3 * t].data(), blocks[3 * t + 1].data(),
                                                    blocks[3 * t + 2].data());
                            });
                        }));
    }
    return best;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"solver-traffic", "Print the solver's memory traffic and the machine's bandwidth, in GB/s."};
    const auto& inputs = tool.inputs("system.h5", {Kind::system});
    return tool.run(argc, argv, [&] {
        const auto system = store::read_system(inputs.one(Kind::system), store::WithMatrix::yes);
        const Kernels kernels = counting_kernels();
        const BlockSolver solver{system.matrix, kernels};
        const auto fill = [](int batch, Block& loads) {
            for (int lane = 0; lane < lane_count; ++lane) {
                loads[0][lane] = -1;
                loads[(loads.rows() - 1) * (lane + 1) / lane_count - batch][lane] = 1;
            }
        };
        const double traffic =
            rate_of([&] { solver.solve(4 * thread_limit(), fill, [](int, const Block&) {}, {1e-7}); });
        fmt::print("{} {}\n", traffic, bandwidth(kernels));
    });
}
