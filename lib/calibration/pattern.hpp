#pragma once

#include "forward/forward_model.hpp"
#include "inverse/measurement.hpp"

namespace headfield::calibration {

/// The strongest spatial pattern of a recording, as one dipole would make it. Its sign is arbitrary, and no misfit here
/// depends on that.
class Pattern {
public:
    /// Warns if the samples hold a second pattern of like strength.
    explicit Pattern(const inverse::Measurement& measurement);

    Eigen::Index rank() const { return direction_.size(); }

    /// From gains on all the sensors' channels.
    Eigen::MatrixXd whitened(const Eigen::MatrixXd& gains) const;

    /// The share of the pattern's power that each source leaves unexplained. With `normals` it lies along its own.
    Eigen::VectorXd misfits(const Eigen::MatrixXd& gains, const Points& normals = {}) const;

    struct Fit {
        Vec3 position;
        Vec3 orientation;
        double misfit;
    };
    /// The nearest best place inside the skull for a dipole of any orientation.
    Fit fit(const forward::ForwardModel& model, Vec3 start) const;

private:
    Eigen::VectorXd direction_;
    Eigen::MatrixXd whitener_;
    Rows rows_;
    double weakest_;
};

}  // namespace headfield::calibration
