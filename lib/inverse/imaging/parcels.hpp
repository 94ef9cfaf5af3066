#pragma once

#include <Eigen/Core>
#include <vector>

#include "mesh/source_neighbours.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::inverse {

/// Divides the sources into connected parcels. Each grows from the highest score that is left, as far as `radius`
/// along the graph.
std::vector<Rows> grow_parcels(const Points& positions, const SourceGraph& graph, const Eigen::VectorXd& scores,
                               double radius);

/// The sources nearest to one along the graph, in that order, until they make up `area`.
Rows nearest_along(const Points& positions, const SourceGraph& graph, Eigen::Index centre, double area);

/// Sources x modes: a root W of the covariance of activity that is smooth over `length`. W = exp(-t L / 2), for the
/// Laplacian L of the parcel's graph (Harrison et al. 2007), less the modes that it all but removes. The mean variance
/// is 1.
Eigen::MatrixXd smooth_modes(const Points& positions, const SourceGraph& graph, const Rows& parcel, double length);

/// The area of the connected sources around a peak whose values reach `least`.
double patch_area(const SourceGraph& graph, const Eigen::VectorXd& values, Eigen::Index peak, double least);

}  // namespace headfield::inverse
