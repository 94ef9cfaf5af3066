#pragma once

#include <array>
#include <vector>

#include "forward/family.hpp"
#include "sensors/channel_groups.hpp"

// How readings change with the head's conductivities and with the sensors' places, to first order.
namespace headfield::forward {

/// Each matrix has a row for each channel, and a column for each load. Potentials share any one reference.
struct Slopes {
    Eigen::MatrixXd readings;
    std::vector<Eigen::MatrixXd> by_parameter = {};  ///< by the logarithm of its factor
    /// By each electrode's own x, y and z, as it slides on the scalp or as a contact moves. MEG has zeros.
    std::array<Eigen::MatrixXd, 3> by_place = {};
};

struct SlopeLoads {
    Points dipoles = {};          ///< three loads each
    bool has_electrodes = false;  ///< If so, a unit current into each sensor follows. Only cg and fvm can.
};

/// Electrodes count as points, and `sensors` are placed on the head. The system has its matrix. Slopes are good to a
/// few percent.
Slopes solve_slopes(const System& system, const SensorSet& sensors, const std::vector<Parameter>& parameters,
                    const SlopeLoads& loads);

/// The centre of the sphere that best fits the top of the scalp.
Vec3 centre_of(const Anatomy& anatomy);

/// Channels x 6: how a dipole's MEG `readings` change as the coils shift along x, y and z, and turn about those axes
/// through `centre`. That is taken from the dipole at the same place that best gives them in a sphere.
Eigen::MatrixXd coil_slopes(const SensorSet& sensors, const Vec3& centre, const Vec3& position,
                            const Eigen::VectorXd& readings);

/// The moment q that minimises |G q - y|^2 + (0.03 |G| |q|)^2, so that a nearly silent direction stays small.
Vec3 damped_moment(const Gain& gain, const Eigen::VectorXd& readings);

}  // namespace headfield::forward
