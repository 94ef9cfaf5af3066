#pragma once

#include <Eigen/Core>
#include <vector>

#include "inverse/source_basis.hpp"

// How much of some whitened patterns each source of a lead field can explain. Every scan rests on this.
namespace headfield::inverse {

/// Orthogonal columns of falling length, with the same X X^T as `samples`, and no more of them than it has rows.
Eigen::MatrixXd principal_components(const Eigen::MatrixXd& samples);

/// Orthonormal columns that span these, which are of unit length or zero.
Eigen::MatrixXd orthonormal_span(const Eigen::MatrixXd& columns);

/// What the sources found so far leave of some patterns.
struct Remainder {
    Eigen::MatrixXd found;     ///< orthonormal columns that span those sources' topographies; there may be none
    Eigen::MatrixXd patterns;  ///< orthogonal to them
};
Remainder remainder_of(const Eigen::MatrixXd& patterns, Eigen::MatrixXd found);
Remainder whole(const Eigen::MatrixXd& patterns);

/// By how much each source, fitted together with those found, lowers the patterns' sum of squares.
struct Overlaps {
    Eigen::VectorXd total;    ///< if it may take another direction for each pattern
    Eigen::VectorXd largest;  ///< if it keeps the best one
    Points best;              ///< that direction, as a unit vector of coefficients of its basis
};
Overlaps overlaps_with(const SourceBases& bases, const Remainder& remainder);

/// Sources x remainders: the totals alone. Several at once cost little more than one, which waits on memory.
Eigen::MatrixXd total_overlaps(const SourceBases& bases, const std::vector<Remainder>& remainders);

/// Refuses overlaps that are all zero.
void require_not_silent(const Eigen::VectorXd& overlaps);

}  // namespace headfield::inverse
