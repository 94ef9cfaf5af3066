#pragma once

#include <span>

#include "forward/slopes.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward::fem {

/// The readings of all the sensors, and the slopes by the parameters of the first `count`. Those that follow are
/// electrodes. With K u = f, a sensor reads y = s . u; and for the parts K_p and s_p that a parameter's tissues give,
///     K u_p = -K_p u,    dy / d(ln factor) = s . u_p + s_p . u.
/// Only a coil has an s_p.
Slopes nodal_slopes(const System& system, const MeshAnatomy& anatomy, std::span<const Sensor> sensors,
                    Eigen::Index count, const std::vector<Parameter>& parameters, const SlopeLoads& loads);

}  // namespace headfield::forward::fem
