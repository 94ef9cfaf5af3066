#pragma once

#include <vector>

#include "head/dipole.hpp"

namespace headfield::inverse {

struct Cluster {
    int count;
    Vec3 centroid;
    Mat3 scatter;      ///< The standard deviations along its main axes, as columns, longest first.
    Vec3 orientation;  ///< the axis nearest to the moments, with the sign of most
    double spread;     ///< the median angle between the moments and that axis
    double moment;     ///< the median size
};

struct Clustering {
    std::vector<Cluster> clusters;  ///< the largest first
    std::vector<int> numbers;       ///< of each dipole's cluster, from 1; or 0
    double least_goodness = 0;
};

/// Fits a mixture of Gaussians and an even background to the positions, by expectation and maximisation (Dempster,
/// Laird and Rubin 1977). Clusters are added while Schwarz's (1978) criterion improves, and joined where no gap lies
/// between them. Each has three dipoles or more.
Clustering find_clusters(const std::vector<Dipole>& dipoles);

struct DipoleFit;

/// Of the dipoles at each trial's best sample, if its goodness is enough. There is a number for every dipole of the
/// fit.
Clustering cluster_trials(const DipoleFit& fit, double least_goodness);

}  // namespace headfield::inverse
