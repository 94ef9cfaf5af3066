#pragma once

#include <Eigen/Core>
#include <vector>

#include "inverse/source_basis.hpp"

// The linear part of a dipole fit: the best moments at given positions, and how the misfit changes around them.
namespace headfield::inverse {

struct Site {
    Vec3 position;
    SourceBasis basis;
};
using Sites = std::vector<Site>;

/// What is to be explained.
struct Target {
    Eigen::MatrixXd samples;  ///< whitened and not all zero; or their principal components, which give the same fit
    bool fixed = false;       ///< whether each dipole keeps one orientation through them
};

struct Trial {
    Sites sites;
    Eigen::MatrixXd orientations;  ///< if fixed, (3 * dipoles) x dipoles: a unit vector in each dipole's own rows
    Eigen::MatrixXd coefficients;  ///< (3 * dipoles) x samples, of the sites' bases
    Eigen::MatrixXd residual;
    double misfit;  ///< the share of the whitened power that is left

    Eigen::Index count() const { return std::ssize(sites); }
    auto of(Eigen::Index dipole) const { return coefficients.middleRows<3>(3 * dipole); }
};

Trial fit_moments(Sites sites, const Target& target);

/// Orthonormal columns that span the dipoles' topographies, but for those of `left_out`.
Eigen::MatrixXd span_of(const Trial& trial, Eigen::Index left_out = -1);

/// Near a trial, moving the dipoles by d changes the sum of squares by d^T information d - 2 score^T d, as the moments
/// follow (Kaufman 1975). In noise of variance 1, the inverse of `information` is the positions' covariance.
struct Linearisation {
    Eigen::MatrixXd information;
    Eigen::VectorXd score;
};

/// `slopes` has three columns for each coordinate of each dipole: the derivative of that dipole's basis.
Linearisation linearise(const Trial& trial, const Eigen::MatrixXd& slopes);

}  // namespace headfield::inverse
