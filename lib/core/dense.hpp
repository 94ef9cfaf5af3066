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

/// The lower half of a symmetric matrix, in which each column is zero below some row.
class Skyline {
public:
    /// Zeros. `ends` has, for each column, the row after its last entry, and does not fall.
    explicit Skyline(const std::vector<Eigen::Index>& ends);

    /// Adds `scale` times a block whose corner is at (row, column), but not its part above the diagonal.
    void add(Eigen::Index row, Eigen::Index column, double scale, const Operand& block);

private:
    friend class Ldl;
    std::vector<Eigen::MatrixXd> panels_;  ///< neighbouring columns, from their diagonal down
};

/// L D L^T without pivoting, in a quarter of the memory and half the time of Lu or less. That is sound if a matrix is
/// positive definite in some unknowns and negative definite in the rest (Vanderbei 1995).
class Ldl {
public:
    /// Fails for a pivot of zero.
    explicit Ldl(Skyline matrix);

    /// matrix^-1 b
    Eigen::MatrixXd solve(Eigen::MatrixXd b) const;

private:
    std::vector<Eigen::MatrixXd> panels_;  ///< L, with D on its diagonal
};

}  // namespace headfield::dense
