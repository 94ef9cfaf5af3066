#pragma once

#include <Eigen/Core>
#include <vector>

// Eigen's decompositions take many seconds to compile, so they are instantiated once, behind these functions.
namespace headfield {

/// Eigenvalues in falling order, and the eigenvectors as columns.
template <class Vector, class Matrix>
struct Spectrum {
    Vector values;
    Matrix vectors;
};
Spectrum<Eigen::VectorXd, Eigen::MatrixXd> symmetric_eigen(const Eigen::MatrixXd& matrix);
Spectrum<Eigen::Vector3d, Eigen::Matrix3d> symmetric_eigen3(const Eigen::Matrix3d& matrix);

/// matrix = u * diag(values) * v^T, with falling values.
struct Svd {
    Eigen::MatrixXd u;
    Eigen::VectorXd values;
    Eigen::MatrixXd v;
};
Svd thin_svd(const Eigen::MatrixXd& matrix);

/// The solution of a x = b for a symmetric positive definite a; an empty matrix if a is not.
Eigen::MatrixXd solve_positive(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b);

/// The value below which `fraction` of the values lie, interpolated. `values` is not empty.
double quantile(std::vector<double> values, double fraction);

}  // namespace headfield
