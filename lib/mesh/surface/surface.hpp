#pragma once

#include <array>
#include <vector>

#include "core/geometry.hpp"

namespace headfield {

using Triangle = std::array<Index, 3>;

/// Triangles run anticlockwise seen from outside.
struct Surface {
    Points vertices;
    std::vector<Triangle> triangles;
};

}  // namespace headfield
