#pragma once

#include "mesh/surface/surface.hpp"

namespace headfield {

/// A subdivided icosahedron with its vertices on the sphere, and edges of about `edge` on average.
Surface sphere_surface(const Vec3& centre, double radius, double edge);

}  // namespace headfield
