#pragma once

#include <Eigen/Core>

#include "inverse/dipole.hpp"
#include "inverse/source_basis.hpp"

namespace headfield::inverse {

struct RefinedDipole {
    Dipole dipole;
    double misfit;  ///< the share of the whitened power that is left
    bool at_skull;  ///< whether it lies against the skull, which may have held it back
};

/// Moves a dipole off the grid to the nearest minimum of the misfit inside the skull. Threads may share one.
class DipoleRefiner {
public:
    /// `model` and `measurement` must outlive it. `middle` is a point deep in the brain.
    DipoleRefiner(const forward::ForwardModel& model, const Measurement& measurement, Vec3 middle);

    /// The gain on the measurement's channels, neither projected nor whitened.
    forward::Gain gain(const Vec3& position) const;

    /// The best of the minima reached. `sample` is whitened and not zero; there is a start, and each is inside the
    /// skull.
    RefinedDipole refine(const Eigen::VectorXd& sample, const Points& starts) const;

private:
    struct Trial;
    Trial attempt(const Eigen::VectorXd& sample, const Vec3& position, int directions = 0) const;
    bool inside(const Vec3& position) const;
    Vec3 pulled_inside(const Vec3& position, const Vec3& anchor) const;
    bool descend(const Eigen::VectorXd& sample, Trial& best) const;
    void search(const Eigen::VectorXd& sample, Trial& best) const;

    const forward::ForwardModel& model_;
    const Eigen::MatrixXd& whitener_;
    Rows rows_;
    double weakest_;
    Vec3 middle_;
};

}  // namespace headfield::inverse
