#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "solve/block.hpp"
#include "solve/sparse_matrix.hpp"

// Galerkin's reduced basis method for A(c) u = f(c), where A and f are each a sum of terms with coefficients c.
namespace headfield::solve {

/// The matrices' terms. The first has every entry that the others have.
struct AffineMatrix {
    std::vector<const SparseMatrix*> terms;

    SparseMatrix at(const Eigen::VectorXd& coefficients) const;
};

/// For each of a block's right-hand sides, a few vectors whose combinations come close to its solutions.
class ReducedBasis {
public:
    /// Adds one term of the right-hand sides to a block of zeros.
    using Load = std::function<void(std::size_t term, Block& loads)>;

    /// Only the first `lanes` are used. The matrix must outlive this.
    ReducedBasis(const AffineMatrix& matrix, Load load, int lanes);

    const std::vector<Block>& vectors() const { return vectors_; }

    /// Lanes x vectors: the combinations with the least error in energy.
    Eigen::MatrixXd weights(const Eigen::VectorXd& coefficients) const;

    /// Sets what the right-hand sides leave over after those combinations. `matrix` is the sum of the terms there.
    void residual(const Eigen::VectorXd& coefficients, const SparseMatrix& matrix, Block& result) const;

    /// That residual's size relative to the right-hand sides', roughly, in a time that the matrix's size does not
    /// affect.
    double estimate_residual(const Eigen::VectorXd& coefficients) const;

    void add(const Block& vector);

private:
    /// One term for one lane, seen through the basis. A sketch is a short random projection (Balabanov and Nouy 2019).
    struct Projected {
        Eigen::MatrixXd matrix;
        Eigen::VectorXd load;
        Eigen::MatrixXd matrix_sketch;
        Eigen::VectorXd load_sketch;
    };

    void project(std::size_t term, const Block& loads);

    const AffineMatrix* matrix_;
    Load load_;
    std::vector<Block> vectors_;
    std::vector<std::vector<Projected>> projected_;  ///< by lane and term
};

}  // namespace headfield::solve
