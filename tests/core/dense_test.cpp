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

}  // namespace
}  // namespace headfield
