#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "core/parallel.hpp"
#include "image/voxels.hpp"

// Values between voxels, and on other grids.
namespace headfield {

/// The eight voxels around a place, which is given in voxels. Beyond the grid, its edge continues.
struct Corners {
    Corners(const Grid& grid, const Eigen::Array3f& place) {
        std::size_t stride = 1;
        for (int axis = 0; axis < 3; ++axis) {
            const int last = grid.size[axis] - 1;
            const float within = std::min(static_cast<float>(last), std::max(0.0F, place[axis]));
            const int below = std::max(std::min(static_cast<int>(within), last - 1), 0);
            share[axis] = within - static_cast<float>(below);
            first += stride * below;
            step[axis] = last > 0 ? stride : 0;
            stride *= grid.size[axis];
        }
    }

    /// Bit a of `corner` tells whether it is the upper one along axis a.
    std::size_t offset(unsigned corner) const {
        return first + (corner & 1U) * step[0] + (corner >> 1U & 1U) * step[1] + (corner >> 2U) * step[2];
    }
    float weight(unsigned corner) const {
        const auto along = [&](unsigned axis) { return (corner >> axis & 1U) != 0 ? share[axis] : 1 - share[axis]; };
        return along(0) * along(1) * along(2);
    }

    std::size_t first = 0;
    std::array<std::size_t, 3> step{};
    std::array<float, 3> share{};
};

/// Trilinear.
template <class Value>
Value interpolated(const std::vector<Value>& values, const Corners& at) {
    const auto between = [](const Value& a, const Value& b, float share) -> Value { return a + share * (b - a); };
    const auto in_row = [&](std::size_t v) { return between(values[v], values[v + at.step[0]], at.share[0]); };
    const auto in_plane = [&](std::size_t v) { return between(in_row(v), in_row(v + at.step[1]), at.share[1]); };
    return between(in_plane(at.first), in_plane(at.first + at.step[2]), at.share[2]);
}

/// Whether a place, in voxels, is in one of the grid's.
inline bool is_within(const Grid& grid, const Eigen::Array3f& place) {
    return (place >= -0.5F).all() && (place <= Eigen::Array3i::Map(grid.size.data()).cast<float>() - 0.5F).all();
}

/// The volume whose voxel (i, j, k) is value(i, j, k).
template <class Value, class Function>
Volume<Value> volume_from(const Grid& grid, const Function& value) {
    Volume<Value> volume{grid, std::vector<Value>(grid.voxel_count())};
    parallel_for(grid.size[2], 2, [&](std::ptrdiff_t plane) {
        const auto k = static_cast<int>(plane);
        for (int j = 0; j < grid.size[1]; ++j) {
            for (int i = 0; i < grid.size[0]; ++i) volume.values[grid.offset(i, j, k)] = value(i, j, k);
        }
    });
    return volume;
}

/// From the voxels of one grid to those of another.
inline Eigen::Affine3f voxel_map(const Grid& from, const Grid& to) {
    return (to.voxel_to_world.inverse() * from.voxel_to_world).cast<float>();
}

inline Eigen::Vector3f place_of(int i, int j, int k) {
    return Eigen::Vector3i{i, j, k}.cast<float>();
}

template <class Value>
Volume<Value> resampled(const Volume<Value>& volume, const Grid& grid) {
    const Eigen::Affine3f map = voxel_map(grid, volume.grid);
    return volume_from<Value>(grid, [&](int i, int j, int k) {
        return interpolated(volume.values, {volume.grid, map * place_of(i, j, k)});
    });
}

/// The nearest voxel's value; zero beyond the volume.
template <class Value>
Volume<Value> resampled_nearest(const Volume<Value>& volume, const Grid& grid) {
    const Eigen::Affine3f map = voxel_map(grid, volume.grid);
    return volume_from<Value>(grid, [&](int i, int j, int k) {
        const Eigen::Array3i at = (map * place_of(i, j, k)).array().round().max(-1).min(1e6).cast<int>();
        return volume.grid.contains(at[0], at[1], at[2]) ? volume.values[volume.grid.offset(at[0], at[1], at[2])]
                                                         : Value{};
    });
}

/// A grid along the same axes, with the same first voxel, whose voxels are `factors` times as long and cover as much.
inline Grid rescaled(const Grid& grid, const Vec3& factors) {
    Grid result{{}, grid.voxel_to_world * Eigen::Scaling(factors)};
    for (int axis = 0; axis < 3; ++axis)
        result.size[axis] = static_cast<int>(std::ceil((grid.size[axis] - 1) / factors[axis] - 1e-6)) + 1;
    return result;
}

/// Convolved with a Gaussian of standard deviation `sigma`. The edge continues beyond the volume.
template <class Value>
Volume<Value> blurred(Volume<Value> volume, double sigma) {
    const Grid grid = volume.grid;
    for (int axis = 0; axis < 3; ++axis) {
        const auto width = static_cast<float>(sigma / voxel_sides(grid)[axis]);
        const auto reach = static_cast<int>(2.5F * width + 0.25F);
        if (reach == 0) continue;
        Eigen::ArrayXf kernel = Eigen::ArrayXf::LinSpaced(reach + 1, 0, static_cast<float>(reach)) / width;
        kernel = (-0.5F * kernel.square()).exp();
        kernel /= 2 * kernel.sum() - 1;
        const auto stride = static_cast<std::ptrdiff_t>(grid.offset(axis == 0, axis == 1, axis == 2));
        volume = volume_from<Value>(grid, [&](int i, int j, int k) {
            const Value* centre = &volume.values[grid.offset(i, j, k)];
            const int before = std::array{i, j, k}[axis];
            const int after = grid.size[axis] - 1 - before;
            Value sum = kernel[0] * *centre;
            for (int d = 1; d <= reach; ++d)
                sum += kernel[d] * (centre[-stride * std::min(d, before)] + centre[stride * std::min(d, after)]);
            return sum;
        });
    }
    return volume;
}

}  // namespace headfield
