#pragma once

#include "core/geometry.hpp"

namespace headfield::inverse {

struct Dipole {
    Vec3 position;
    Vec3 moment;
};

}  // namespace headfield::inverse
