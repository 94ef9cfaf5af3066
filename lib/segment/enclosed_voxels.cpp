#include "segment/enclosed_voxels.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace headfield::segment {
namespace {

/// Twice the signed area that the row of voxels (j, k) spans with an edge, seen along the row. It is computed alike for
/// both triangles at the edge, and is never 0, so a row through an edge or a vertex meets the surface exactly once.
double side_of(const Vec3& from, const Vec3& to, int j, int k) {
    const double area = (from[1] - j) * (to[2] - k) - (from[2] - k) * (to[1] - j);
    if (area != 0) return area;
    // As if the row were moved a little along the second axis, and less still along the third.
    return std::copysign(1e-100, from[2] != to[2] ? from[2] - to[2] : to[1] - from[1]);
}

}  // namespace

Mask enclosed_voxels(const Surface& surface, const Grid& grid) {
    // On a lattice of 2^-12 voxels, the products above are exact.
    Points vertices;
    const Affine to_voxels = grid.voxel_to_world.inverse();
    for (const Vec3& vertex : surface.vertices)
        vertices.emplace_back((to_voxels * vertex * 4096).array().round() / 4096);
    const auto first_from = [&](double place, int axis) {
        return static_cast<int>(std::clamp<double>(std::ceil(place), 0, grid.size.at(axis)));
    };

    // By how much the winding number changes on the way into each voxel, along the first axis.
    std::vector<std::int16_t> steps(grid.voxel_count());
    for (const Triangle& triangle : surface.triangles) {
        const Vec3& a = vertices[triangle[0]];
        const Vec3& b = vertices[triangle[1]];
        const Vec3& c = vertices[triangle[2]];
        if ((b - a).cross(c - a)[0] == 0) continue;
        const Vec3 low = a.cwiseMin(b).cwiseMin(c);
        const Vec3 high = a.cwiseMax(b).cwiseMax(c);
        for (int k = first_from(low[2], 2); k < first_from(high[2], 2); ++k) {
            for (int j = first_from(low[1], 1); j < first_from(high[1], 1); ++j) {
                const Vec3 weights{side_of(b, c, j, k), side_of(c, a, j, k), side_of(a, b, j, k)};
                if (weights.minCoeff() < 0 && weights.maxCoeff() > 0) continue;
                const int i = first_from(weights.dot(Vec3{a[0], b[0], c[0]}) / weights.sum(), 0);
                if (i == grid.size[0]) continue;
                auto& step = steps[grid.offset(i, j, k)];
                step = static_cast<std::int16_t>(step + (weights[0] > 0 ? 1 : -1));
            }
        }
    }

    Mask mask{grid, std::vector<std::uint8_t>(steps.size())};
    for (std::size_t row = 0; row < steps.size(); row += grid.size[0]) {
        int winding = 0;
        for (std::size_t v = row; v < row + grid.size[0]; ++v) {
            winding += steps[v];
            mask.values[v] = winding != 0 ? 1 : 0;
        }
    }
    return mask;
}

}  // namespace headfield::segment
