#pragma once

#include <vector>

#include "forward/slopes.hpp"
#include "inverse/uncertainty/priors.hpp"
#include "inverse/uncertainty/results.hpp"

// To first order, each unknown of the head adds one pattern to the noise (Kaipio and Somersalo 2007):
//     y = G q + N theta + noise,    theta ~ normal(0, I).
// The columns of N are, in order: three for the conductivities, six for the registration, three for each sensor's own
// place, and one for each channel's roughness.
namespace headfield::inverse {

/// The causes of those columns.
std::vector<Cause> nuisance_causes(Eigen::Index channels);

/// One dipole's readings and their slopes.
struct DipoleSlopes {
    Vec3 position;
    Eigen::VectorXd readings;
    Eigen::MatrixXd by_parameter;  ///< channels x parameters
    Eigen::MatrixX3d by_place;
};

/// For the `dipole`th of those that were solved for, with potentials against the channels' reference.
DipoleSlopes slopes_along(const forward::Slopes& slopes, const Channels& channels, Eigen::Index dipole,
                          const Dipole& source);

/// N, for the channels. The first three parameters are the uncertain_tissues, and the sensors turn about `centre`.
Eigen::MatrixXd nuisance_patterns(const DipoleSlopes& slopes, const SensorSet& sensors, const Vec3& centre,
                                  const Priors& priors);

/// 3 x 6: how far a point moves with one standard deviation of each shift and turn.
Eigen::Matrix<double, 3, 6> registration_moves(const Vec3& point, const Vec3& centre, const Priors& priors);

/// The variance of estimates by cause, whose errors are `effects` theta.
Shares variances_by_cause(const Eigen::MatrixXd& effects, const std::vector<Cause>& causes);

/// What the columns of `free` cannot explain of `patterns`.
Eigen::MatrixXd left_by(const Eigen::MatrixXd& free, const Eigen::MatrixXd& patterns);

/// The inverse of a Gram matrix, whose unknowns may differ in scale. It is huge along what the data do not tell.
Eigen::MatrixXd inverse_information(const Eigen::MatrixXd& information);

}  // namespace headfield::inverse
