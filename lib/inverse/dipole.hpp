#pragma once

#include "core/geometry.hpp"

namespace headfield::inverse {

struct Dipole {
    Vec3 position;
    Vec3 moment;  ///< in A m
};

}  // namespace headfield::inverse
