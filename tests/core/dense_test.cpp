#include "core/dense.hpp"

#include <gtest/gtest.h>

#include "core/random.hpp"

namespace headfield {
namespace {

TEST(Dense, LuSolvesAMatrixOfSeveralPanelsThatNeedsPivots) {
    Random random{1};
    const auto drawn = [&](int rows, int columns) {
        Eigen::MatrixXd matrix{rows, columns};
        for (double& value : matrix.reshaped()) value = random.uniform(-1, 1);
        return matrix;
    };
    for (const int size : {2, 256, 600}) {
        Eigen::MatrixXd matrix = drawn(size, size);
        matrix.diagonal().setZero();
        const Eigen::MatrixXd x = drawn(size, 70);
        EXPECT_LT((dense::Lu{matrix}.solve(dense::product(matrix, x)) - x).norm(), 1e-9 * x.norm()) << size;
    }
}

TEST(Dense, LdlSolvesAnIndefiniteMatrixOfThreeCoupledBlocks) {
    Random random{2};
    for (const Eigen::Index block : {1, 256, 290}) {
        Eigen::MatrixXd matrix{3 * block, 3 * block};
        Eigen::MatrixXd x{3 * block, 70};
        for (double& value : matrix.reshaped()) value = random.uniform(-1, 1);
        for (double& value : x.reshaped()) value = random.uniform(-1, 1);
        matrix.bottomLeftCorner(block, block).setZero();
        for (Eigen::Index k = 0; k < matrix.cols(); ++k) matrix(k, k) = k / block == 1 ? -50 : 50;
        matrix = Eigen::MatrixXd{matrix.selfadjointView<Eigen::Lower>()};

        std::vector<Eigen::Index> ends(3 * block, 3 * block);
        std::fill_n(ends.begin(), block, 2 * block);
        dense::Skyline half{ends};
        half.add(0, 0, 1, matrix.topLeftCorner(2 * block, 2 * block));
        half.add(2 * block, block, 1, matrix.bottomRightCorner(block, 2 * block));
        EXPECT_LT((dense::Ldl{half}.solve(dense::product(matrix, x)) - x).norm(), 1e-10 * x.norm()) << block;
    }
}

}  // namespace
}  // namespace headfield
