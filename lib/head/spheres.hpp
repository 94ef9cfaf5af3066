#pragma once

#include <vector>

#include "core/geometry.hpp"

namespace headfield {

/// Concentric shells, from the inside out. Shell k has label k + 1.
struct Spheres {
    Vec3 centre = Vec3::Zero();
    std::vector<double> radii;
};

}  // namespace headfield
