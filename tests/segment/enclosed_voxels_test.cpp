#include "segment/enclosed_voxels.hpp"

#include <gtest/gtest.h>

#include <cstddef>

namespace headfield::segment {
namespace {

/// The points within `radius` of `centre` in the 1-norm.
Surface octahedron(const Vec3& centre, double radius) {
    Surface surface;
    for (int axis = 0; axis < 3; ++axis) {
        for (const double sign : {1, -1}) surface.vertices.emplace_back(centre + sign * radius * Vec3::Unit(axis));
    }
    surface.triangles = {{0, 2, 4}, {2, 1, 4}, {1, 3, 4}, {3, 0, 4}, {2, 0, 5}, {1, 2, 5}, {3, 1, 5}, {0, 3, 5}};
    return surface;
}

TEST(EnclosedVoxels, AreRightWhereRowsRunThroughVerticesAndEdgesAndWhereTheGridCutsTheSurface) {
    const Grid grid{{15, 13, 14}};
    for (const Vec3& centre : {Vec3{7.5, 6, 6}, Vec3{0.5, 1, 12}, Vec3{13.5, 12, 0}}) {
        const Mask mask = enclosed_voxels(octahedron(centre, 5), grid);
        for (std::size_t v = 0; v < mask.values.size(); ++v) {
            ASSERT_EQ(mask.values[v] != 0, (voxel_centre(grid, v) - centre).lpNorm<1>() < 5) << v;
        }
    }
}

}  // namespace
}  // namespace headfield::segment
