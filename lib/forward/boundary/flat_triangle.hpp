#pragma once

#include <array>
#include <cmath>

#include "core/geometry.hpp"

namespace headfield::forward::boundary {

/// Integrals over a triangle, in closed form, of functions of the distance R from a point x to its points y.
struct TriangleIntegrals {
    double potential;  ///< of 1 / R
    Vec3 gradient;     ///< that one's, by x
    Vec3 angles;       ///< of (y - x) . n / R^3 times each corner's hat function
};

/// After de Munck (1992), with van Oosterom and Strackee's (1983) solid angle. `y` are the corners, as seen from the
/// point, and `area` is the normal times the area.
inline TriangleIntegrals integrals_over(const std::array<Vec3, 3>& y, const Vec3& area) {
    const Vec3 normal = area.normalized();
    const double height = y[0].dot(normal);
    const Vec3 distance{y[0].norm(), y[1].norm(), y[2].norm()};
    double below = distance.prod();
    Vec3 rim = Vec3::Zero();  // the integral along the edges of their outward normal over R
    double potential = 0;
    for (int a = 0; a < 3; ++a) {
        const int b = (a + 1) % 3;
        const Vec3 edge = y[b] - y[a];
        const double length = edge.norm();
        const double both = distance[a] + distance[b];
        below += y[a].dot(y[b]) * distance[(a + 2) % 3];
        if (!(both > length)) continue;
        const Vec3 along_edge = std::log((both + length) / (both - length)) / length * edge.cross(normal);
        rim += along_edge;
        potential += y[a].dot(along_edge);
    }
    const double whole = height == 0 ? 0 : 2 * std::atan2(2 * y[0].dot(area), below);
    Vec3 angles;
    for (int k = 0; k < 3; ++k) {
        const Vec3 slope = normal.cross(y[(k + 2) % 3] - y[(k + 1) % 3]) / (2 * area.norm());
        angles[k] = (1 - slope.dot(y[k])) * whole - height * slope.dot(rim);
    }
    return {potential - height * whole, whole * normal - rim, angles};
}

}  // namespace headfield::forward::boundary
