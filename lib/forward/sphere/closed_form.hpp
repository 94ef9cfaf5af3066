#pragma once

#include <vector>

#include "forward/forward_model.hpp"
#include "head/spheres.hpp"
#include "head/tissues.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward {

/// The potential of a dipole on the outside of concentric shells, each with a radial and a tangential conductivity
/// (de Munck and Peters 1993). The dipole may lie in any shell. Threads may share one.
class SphereSeries {
public:
    /// Shell k has the conductivities of label k + 1. Only an electrode's direction from the centre counts.
    SphereSeries(Spheres spheres, const TissueTable& tissues, const Points& electrodes);

    /// Electrodes x 3, in V/(A m), against the mean over the whole outer sphere. The series is summed until the rest
    /// is below 1e-10 of it.
    Gain gain(const Vec3& source) const;

private:
    /// One Legendre degree of the potential that a unit current at an electrode sets up in the shell from radius a to
    /// b: growing * (r/b)^exponent + decaying * (a/r)^(exponent + 1). By reciprocity its gradient is the gain.
    struct Term {
        double exponent;
        double growing;
        double decaying;
    };
    std::vector<Term> terms_of_degree(int degree) const;

    Spheres spheres_;
    std::vector<double> radial_;
    std::vector<double> tangential_;
    Eigen::MatrixX3d directions_;
    std::vector<std::vector<Term>> low_degrees_;
};

/// What an MEG channel reads, per A m along x, y and z, outside any spherically symmetric conductor (Sarvas 1987).
Vec3 sarvas_gain(const Vec3& centre, const std::vector<CoilPoint>& coil, const Vec3& source);

}  // namespace headfield::forward
