#include "mesh/generate/size_field.hpp"

#include <algorithm>
#include <cmath>

#include "core/units.hpp"
#include "image/morphology.hpp"

namespace headfield {
namespace {

/// The steepest rise of the size with distance, around a limit.
constexpr double steepest = 0.5;

}  // namespace

SizeField::SizeField(const Points& focus, const Box& bounds, double finest, Growth growth)
    : origin_{bounds.min()}, step_{2 * units::mm} {
    Mask in_focus;
    Eigen::Array3i::Map(in_focus.grid.size.data()) = (bounds.sizes() / step_).array().cast<int>() + 2;
    in_focus.grid.voxel_to_world.scale(step_);
    in_focus.values.resize(in_focus.grid.voxel_count());
    for (const Vec3& point : focus) {
        const Eigen::Array3i at = place_of(point, in_focus.grid).round().cast<int>();
        in_focus.values[in_focus.grid.offset(at[0], at[1], at[2])] = 1;
    }
    sizes_ = distances_to(in_focus);
    for (float& value : sizes_.values) {
        value =
            static_cast<float>(finest * std::clamp(1 + (value - growth.plateau) / growth.doubling, 1.0, most_growth));
    }
}

Eigen::Array3d SizeField::place_of(const Vec3& point, const Grid& grid) const {
    const Eigen::Array3d last = Eigen::Array3i::Map(grid.size.data()).cast<double>() - 1.000001;
    return ((point - origin_) / step_).array().max(0).min(last);
}

void SizeField::limit(const Vec3& point, double size) {
    const Eigen::Array3i low = place_of(point, sizes_.grid).cast<int>();
    for_each_voxel({2, 2, 2}, [&](int i, int j, int k) {
        float& value = sizes_.values[sizes_.grid.offset(low[0] + i, low[1] + j, low[2] + k)];
        value = std::min(value, static_cast<float>(size));
    });
}

void SizeField::grade() {
    // Along the axes only, which is steeper on the diagonals; the rise per step allows for that.
    const auto rise = static_cast<float>(steepest * step_ / std::numbers::sqrt3);
    const Grid& grid = sizes_.grid;
    const std::array<std::size_t, 3> strides{1, grid.offset(0, 1, 0), grid.offset(0, 0, 1)};
    // Reversing the values mirrors all three axes, and twice restores them.
    for (int pass = 0; pass < 2; ++pass) {
        for_each_voxel(grid.size, [&](int i, int j, int k) {
            float* value = &sizes_.values[grid.offset(i, j, k)];
            for (int axis = 0; axis < 3; ++axis) {
                if (std::array{i, j, k}[axis] > 0) *value = std::min(*value, *(value - strides[axis]) + rise);
            }
        });
        std::ranges::reverse(sizes_.values);
    }
}

double SizeField::least() const {
    return std::ranges::min(sizes_.values);
}

double SizeField::most() const {
    return std::ranges::max(sizes_.values);
}

double SizeField::operator()(const Vec3& point) const {
    const Eigen::Array3d at = place_of(point, sizes_.grid);
    const Eigen::Array3i low = at.cast<int>();
    const Eigen::Array3d t = at - low.cast<double>();
    const auto along_x = [&](int j, int k) {
        const float* pair = &sizes_.values[sizes_.grid.offset(low[0], low[1] + j, low[2] + k)];
        return pair[0] + t[0] * (pair[1] - pair[0]);
    };
    const auto along_y = [&](int k) { return (1 - t[1]) * along_x(0, k) + t[1] * along_x(1, k); };
    return (1 - t[2]) * along_y(0) + t[2] * along_y(1);
}

}  // namespace headfield
