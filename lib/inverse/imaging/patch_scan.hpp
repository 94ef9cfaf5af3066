#pragma once

#include <Eigen/Core>
#include <vector>

#include "inverse/imaging/imaging.hpp"
#include "mesh/source_neighbours.hpp"

namespace headfield::inverse {

/// Compares a sample with discs of evenly active cortex, of every place and size. The folds inside a disc change its
/// pattern as it grows, which tells its size far better than the width of any smooth map.
class PatchScan {
public:
    /// The sources must have normals.
    PatchScan(const ImagingGains& gains, const SourceSpace& sources, const SourceGraph& graph);

    /// The fewest patches that explain a whitened sample, or none if it is only noise or needs more than three.
    /// `noise` is its deviation, or 0 if that is not known.
    std::vector<Patch> explain(const Eigen::VectorXd& sample, double noise) const;

private:
    struct Disc {
        std::size_t centre;
        std::size_t count;  ///< of the sources that are nearest to that
        double area;
    };

    /// The sum of squares that each disc leaves, if it is fitted together with these others.
    Eigen::ArrayXd misfits(const Eigen::VectorXd& sample, const Rows& others) const;

    /// The mean of the discs, each weighed by exp(-misfit / (2 variance)).
    Patch mean_patch(const Eigen::ArrayXd& misfits, double variance) const;

    std::size_t source_count_;
    std::vector<Rows> nearest_;  ///< for each centre, by their distance along the cortex
    std::vector<Disc> discs_;
    Eigen::MatrixXf patterns_;  ///< rank x discs, of unit length or zero
};

}  // namespace headfield::inverse
