#pragma once

#include <Eigen/Core>
#include <vector>

#include "inverse/dipoles/dipole_trial.hpp"

// How far a fit can be trusted. `noise_known` says that whitening left the noise a variance of 1; otherwise only the
// residual tells its size.
namespace headfield::inverse {

/// What a sum of three squared normal deviates exceeds with this chance, when it is divided by their variance, or by an
/// estimate of that with so many degrees of `freedom`.
double limit_of_three(double chance, bool noise_known, double freedom);

/// Of the ellipsoid x^T matrix^-1 x = 1, as columns, longest first. None is longer than a head.
Mat3 semi_axes(const Mat3& matrix);

/// The rank less the parameters, per sample. Those that all samples have in common are shared out among them.
double degrees_of_freedom(const Trial& trial);

/// For each dipole, the semi-axes of the 95% confidence ellipsoid of its position as columns, longest first.
std::vector<Mat3> confidence_ellipsoids(const Trial& trial, const Eigen::MatrixXd& information, bool noise_known);

/// What one more dipole would do to the strongest component of a fit's residual. Powers are whitened.
struct FurtherDipole {
    double explained;
    double component;
    double data;  ///< all that was to be fitted
};

/// Whether that is more than noise gives in any of so many `fits`, and more than the error of a good head model.
bool calls_for_another(const Trial& trial, const FurtherDipole& further, Eigen::Index fits, bool noise_known);

/// Whether the dipoles' fields mostly cancel each other, so that their moments mean little.
bool fields_cancel(const Trial& trial, const Target& target);

}  // namespace headfield::inverse
