#pragma once

#include <vector>

#include "inverse/source_map.hpp"

// Maps of several subjects, on one grid and one clock.
namespace headfield::group {

/// Where a subject's sources lie in the template, and how far each stands for its surroundings.
struct Coverage {
    Points positions;
    double reach;
};

Coverage coverage_of(const Points& in_template, double spacing);

/// The nodes of a grid along the axes that every subject covers, and that lie inside the rim of nine in ten. There may
/// be none.
SourceSpace common_grid(const std::vector<Coverage>& subjects, double spacing);

/// Nodes x frames: the mean of the sources around each node, under a Gaussian of this full width at half maximum.
Eigen::MatrixXf on_grid(const Coverage& subject, const Eigen::MatrixXd& values, const SourceSpace& grid, double width);

/// Linear between the frames. The wanted times lie within theirs.
Eigen::MatrixXd at_times(const Eigen::MatrixXd& values, const Eigen::VectorXd& times, const Eigen::VectorXd& wanted);

}  // namespace headfield::group
