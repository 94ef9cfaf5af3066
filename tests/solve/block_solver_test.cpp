#include "solve/block_solver.hpp"

#include <cholmod.h>
#include <gtest/gtest.h>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::solve {
namespace {

/// A cubic network of random resistors, cut by a slab that conducts 200 times worse.
SparseMatrix resistor_network(int n) {
    const auto conductance = [n](int a, int b) {
        const int low = std::min(a, b);
        return Random{std::uint64_t{1000003} * low + std::max(a, b)}.uniform(0.5, 2) *
               (low / (n * n) == n / 2 ? 0.005 : 1);
    };
    return build_rows(n * n * n, n * n * n, [&](int i, RowBuilder& row) {
        for (const int stride : {1, n, n * n}) {
            for (const int step : {-1, 1}) {
                if (const int place = i / stride % n + step; place < 0 || place >= n) continue;
                row.add(i + step * stride, -conductance(i, i + step * stride));
                row.add(i, conductance(i, i + step * stride));
            }
        }
    });
}

/// Pairs of a source and a sink, from the size of an MEG load to that of an EEG one.
Eigen::MatrixXd current_pairs(int size, int count) {
    Random random{7};
    Eigen::MatrixXd loads = Eigen::MatrixXd::Zero(size, count);
    for (int k = 0; k < count; ++k) {
        const auto source = static_cast<int>(random.bits() % size);
        loads(source, k) = std::ldexp(1, -2 * k);
        loads((source + 1 + static_cast<int>(random.bits() % (size - 1))) % size, k) = -loads(source, k);
    }
    return loads;
}

struct Solved {
    Eigen::MatrixXd x;
    int iterations = 0;
};

Solved solve_all(const BlockSolver& solver, const Eigen::MatrixXd& loads, const Stopping& stopping = {1e-7}) {
    Solved solved{loads};
    const auto each_value = [&](int batch, const auto& visit) {
        for (int k = batch * lane_count; k < std::min<int>(loads.cols(), (batch + 1) * lane_count); ++k) {
            for (int i = 0; i < loads.rows(); ++i) visit(i, k);
        }
    };
    solved.iterations = solver.solve(
        static_cast<int>((loads.cols() + lane_count - 1) / lane_count),
        [&](int batch, Block& b) {
            each_value(batch, [&](int i, int k) { b[i][k % lane_count] = static_cast<float>(loads(i, k)); });
        },
        [&](int batch, const Block& x) {
            each_value(batch, [&](int i, int k) { solved.x(i, k) = x[i][k % lane_count]; });
        },
        stopping);
    return solved;
}

Eigen::MatrixXd solve_with_cholmod(SparseMatrix a, Eigen::MatrixXd loads) {
    a.values[0] *= 2;  // grounds the first node
    std::vector<int> starts{a.starts.begin(), a.starts.end()};
    const auto n = static_cast<std::size_t>(a.rows());
    cholmod_common common;
    cholmod_start(&common);
    cholmod_sparse matrix{n,       n, a.values.size(), starts.data(), a.columns.data(), nullptr, a.values.data(),
                          nullptr, 1, CHOLMOD_INT,     CHOLMOD_REAL,  CHOLMOD_DOUBLE,   1,       1};
    cholmod_dense b{n,
                    static_cast<std::size_t>(loads.cols()),
                    static_cast<std::size_t>(loads.size()),
                    n,
                    loads.data(),
                    nullptr,
                    CHOLMOD_REAL,
                    CHOLMOD_DOUBLE};
    cholmod_factor* factor = cholmod_analyze(&matrix, &common);
    cholmod_factorize(&matrix, factor, &common);
    cholmod_dense* x = cholmod_solve(CHOLMOD_A, factor, &b, &common);
    std::copy_n(static_cast<double*>(x->x), loads.size(), loads.data());
    cholmod_free_dense(&x, &common);
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
    return loads;
}

TEST(BlockSolver, EveryInstructionSetAgreesWithCholmod) {
    for (const int n : {2, 5, 22}) {
        const auto a = resistor_network(n);
        const auto loads = current_pairs(a.rows(), 21);
        const auto exact = solve_with_cholmod(a, loads);
        for (const auto& kernels : available_kernels()) {
            const auto solved = solve_all(BlockSolver{a, kernels}, loads);
            for (int k = 0; k < loads.cols(); ++k) {
                const Eigen::ArrayXd error = solved.x.col(k) - exact.col(k);
                const double range = exact.col(k).maxCoeff() - exact.col(k).minCoeff();
                EXPECT_LT(error.maxCoeff() - error.minCoeff(), 2e-6 * range)
                    << kernels.name << " n=" << n << " k=" << k;
            }
        }
    }
}

TEST(BlockSolver, IterationsHardlyGrowWithTheMesh) {
    const auto iterations = [](int n) {
        return solve_all(BlockSolver{resistor_network(n)}, current_pairs(n * n * n, 16)).iterations;
    };
    EXPECT_LE(iterations(48), iterations(16) + 4);
    EXPECT_LE(iterations(16), 20);
}

TEST(BlockSolver, BitsDependOnNeitherThreadsNorBatches) {
    const auto a = resistor_network(20);
    const auto loads = current_pairs(a.rows(), 40);
    set_thread_limit(1);
    const auto alone = solve_all(BlockSolver{a}, loads).x;
    set_thread_limit(4);
    EXPECT_TRUE(solve_all(BlockSolver{a}, loads).x == alone);
    EXPECT_TRUE(solve_all(BlockSolver{a}, loads.rightCols(13)).x == alone.rightCols(13));
}

TEST(BlockSolver, NotConvergingIsAnError) {
    const auto a = resistor_network(16);
    EXPECT_THROW(solve_all(BlockSolver{a}, current_pairs(a.rows(), 3), {1e-7, 3}), std::runtime_error);
}

TEST(SparseAlgebra, CountsPieces) {
    EXPECT_EQ(count_components(resistor_network(4)), 1);
    EXPECT_EQ(count_components(build_rows(6, 6, [](int i, RowBuilder& row) { row.add((i + 3) % 6, 1); })), 3);
}

}  // namespace
}  // namespace headfield::solve
