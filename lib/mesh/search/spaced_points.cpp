#include "mesh/search/spaced_points.hpp"

#include <utility>

#include "image/voxels.hpp"

namespace headfield {
namespace {

constexpr Index none = -1;

}  // namespace

SpacedPoints::SpacedPoints(const Box& bounds, double step) : origin_{bounds.min()}, step_{step} {
    Eigen::Array3i::Map(latest_.grid.size.data()) = (bounds.sizes() / step).array().cast<int>() + 1;
    latest_.values.assign(latest_.grid.voxel_count(), none);
}

Eigen::Array3i SpacedPoints::bin(const Vec3& point) const {
    return ((point - origin_) / step_)
        .array()
        .cast<int>()
        .max(0)
        .min(Eigen::Array3i::Map(latest_.grid.size.data()) - 1);
}

void SpacedPoints::add(const Vec3& point, std::uint32_t group) {
    const Eigen::Array3i at = bin(point);
    earlier_.push_back(std::exchange(latest_.values[latest_.grid.offset(at[0], at[1], at[2])], points_.size()));
    points_.push_back(point);
    groups_.push_back(group);
}

bool SpacedPoints::is_crowded(const Vec3& point, std::uint32_t group, double spacing, double clearance) const {
    const double reach = std::max(spacing, clearance);
    const Eigen::Array3i low = bin(point.array() - reach);
    const Eigen::Array3i span = bin(point.array() + reach) - low + 1;
    bool crowded = false;
    for_each_voxel({span[0], span[1], span[2]}, [&](int i, int j, int k) {
        Index other = latest_.values[latest_.grid.offset(low[0] + i, low[1] + j, low[2] + k)];
        for (; other != none && !crowded; other = earlier_[other]) {
            const double room = groups_[other] == group ? spacing : clearance;
            crowded = (points_[other] - point).squaredNorm() < room * room;
        }
    });
    return crowded;
}

void SpacedPoints::offer(const Vec3& point, std::uint32_t group, double spacing, double clearance) {
    if (!is_crowded(point, group, spacing, clearance)) add(point, group);
}

}  // namespace headfield
