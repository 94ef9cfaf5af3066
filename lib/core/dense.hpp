#pragma once

#include <Eigen/Core>
#include <vector>

// Large products go to OpenBLAS, which picks its instructions at run time. Each runs on the calling thread alone, so
// callers divide the work with parallel_chunks, and the bits do not depend on the number of threads.
namespace headfield::dense {

using Operand = Eigen::Ref<const Eigen::MatrixXd>;

/// a b
Eigen::MatrixXd product(const Operand& a, const Operand& b);

/// a^T b
Eigen::MatrixXd inner(const Operand& a, const Operand& b);

/// a b^T
Eigen::MatrixXd outer(const Operand& a, const Operand& b);

/// The factors of a square matrix, with partial pivoting. Unlike the products, this divides its work among the threads.
class Lu {
public:
    /// Fails for a singular matrix.
    explicit Lu(Eigen::MatrixXd matrix);

    /// matrix^-1 b
    Eigen::MatrixXd solve(Eigen::MatrixXd b) const;

private:
    Eigen::MatrixXd factors_;
    std::vector<int> pivots_;  ///< as LAPACK has them
};

}  // namespace headfield::dense
