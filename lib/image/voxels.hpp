#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "image/volume.hpp"

// Measuring and walking a voxel grid.
namespace headfield {

inline double voxel_volume(const Grid& grid) {
    return std::abs(grid.voxel_to_world.linear().determinant());
}

inline Vec3 voxel_sides(const Grid& grid) {
    return grid.voxel_to_world.linear().colwise().norm();
}

/// The box around all the voxels, with their full extent.
inline Box world_bounds(const Grid& grid) {
    const Vec3 half = Vec3::Constant(0.5);
    return Box{-half, Eigen::Vector3i::Map(grid.size.data()).cast<double>() - half}.transformed(grid.voxel_to_world);
}

/// The inverse of Grid::offset.
inline Eigen::Vector3i voxel_at(const Grid& grid, std::size_t offset) {
    const auto row = static_cast<int>(offset / grid.size[0]);
    return {static_cast<int>(offset % grid.size[0]), row % grid.size[1], row / grid.size[1]};
}

inline Vec3 voxel_centre(const Grid& grid, std::size_t offset) {
    return grid.voxel_to_world * voxel_at(grid, offset).cast<double>();
}

/// Calls visit(i, j, k) for each voxel, in the order of storage.
template <class Visit>
void for_each_voxel(const std::array<int, 3>& size, const Visit& visit) {
    for (int k = 0; k < size[2]; ++k) {
        for (int j = 0; j < size[1]; ++j) {
            for (int i = 0; i < size[0]; ++i) visit(i, j, k);
        }
    }
}

/// The voxels in `box`, ends included, at the same places in the world. Those beyond the image are zero.
template <class Value>
Volume<Value> cropped(const Volume<Value>& volume, const Eigen::AlignedBox3i& box) {
    Volume<Value> part;
    Eigen::Array3i::Map(part.grid.size.data()) = box.sizes().array() + 1;
    part.grid.voxel_to_world = volume.grid.voxel_to_world * Eigen::Translation3d{box.min().cast<double>()};
    part.values.reserve(part.grid.voxel_count());
    const std::array first{box.min()[0], box.min()[1], box.min()[2]};
    for_each_voxel(part.grid.size, [&](int i, int j, int k) {
        const bool inside = volume.grid.contains(first[0] + i, first[1] + j, first[2] + k);
        part.values.push_back(inside ? volume.values[volume.grid.offset(first[0] + i, first[1] + j, first[2] + k)]
                                     : Value{});
    });
    return part;
}

}  // namespace headfield
