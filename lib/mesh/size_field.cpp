#include "mesh/size_field.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/units.hpp"

namespace headfield {
namespace {

// The field is the finest size times a function of distance alone, so that halving the size halves every edge.
constexpr double plateau = 3 * units::mm;
constexpr double doubling_distance = 9 * units::mm;

/// One axis of the separable squared distance transform, in steps, exact up to `reach`.
void spread_along(Volume<float>& squared, int axis, int reach) {
    const auto& size = squared.grid.size;
    const auto before = squared.values;
    const auto stride = static_cast<std::ptrdiff_t>(squared.grid.offset(axis == 0, axis == 1, axis == 2));
    parallel_for(std::ssize(before), 65536, [&](std::ptrdiff_t v) {
        const auto at = static_cast<int>(v / stride % size[axis]);
        float best = before[v];
        for (int d = 1; d <= reach && static_cast<float>(d * d) < best; ++d) {
            if (at >= d) best = std::min(best, before[v - d * stride] + static_cast<float>(d * d));
            if (at + d < size[axis]) best = std::min(best, before[v + d * stride] + static_cast<float>(d * d));
        }
        squared.values[v] = best;
    });
}

}  // namespace

SizeField::SizeField(const Points& focus, const Box& bounds, double finest)
    : origin_{bounds.min()}, step_{2 * units::mm} {
    for (int axis = 0; axis < 3; ++axis) sizes_.grid.size[axis] = static_cast<int>(bounds.sizes()[axis] / step_) + 2;
    const int reach = static_cast<int>((plateau + (most_growth - 1) * doubling_distance) / step_) + 1;
    sizes_.values.assign(sizes_.grid.voxel_count(), static_cast<float>(reach * reach));
    for (const Vec3& point : focus) {
        const Eigen::Array3i at = ((point - origin_) / step_).array().round().cast<int>();
        if (sizes_.grid.contains(at[0], at[1], at[2])) sizes_.values[sizes_.grid.offset(at[0], at[1], at[2])] = 0;
    }
    for (int axis = 0; axis < 3; ++axis) spread_along(sizes_, axis, reach);
    for (float& value : sizes_.values) {
        const double growth = 1 + (std::sqrt(value) * step_ - plateau) / doubling_distance;
        value = static_cast<float>(finest * std::clamp(growth, 1.0, most_growth));
    }
}

double SizeField::operator()(const Vec3& point) const {
    const Eigen::Array3d last = Eigen::Array3i::Map(sizes_.grid.size.data()).cast<double>() - 1.000001;
    const Eigen::Array3d at = ((point - origin_) / step_).array().max(0).min(last);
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
