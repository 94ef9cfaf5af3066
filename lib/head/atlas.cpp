#include "head/atlas.hpp"

#include "image/voxels.hpp"

namespace headfield {

std::optional<Region> nearest_region(const LabelVolume& atlas, const Vec3& point, double reach) {
    const Grid& grid = atlas.grid;
    if (world_bounds(grid).exteriorDistance(point) > reach) return std::nullopt;
    const Eigen::Array3d at = grid.voxel_to_world.inverse() * point;
    const Eigen::Array3i own = at.round().cast<int>();
    if (grid.contains(own[0], own[1], own[2]) && ((at - at.round()).abs() < 0.5).all() && reach > 0) {
        if (const Label label = atlas.values[grid.offset(own[0], own[1], own[2])]; label != 0) return Region{label, 0};
    }
    const Eigen::Array3i radius = (reach / voxel_sides(grid).array()).ceil().cast<int>() + 1;
    const Eigen::Array3i first = own - radius;
    std::optional<Region> nearest;
    for_each_voxel({2 * radius[0] + 1, 2 * radius[1] + 1, 2 * radius[2] + 1}, [&](int i, int j, int k) {
        const Eigen::Array3i voxel = first + Eigen::Array3i{i, j, k};
        if (!grid.contains(voxel[0], voxel[1], voxel[2])) return;
        const Label label = atlas.values[grid.offset(voxel[0], voxel[1], voxel[2])];
        const Eigen::Array3d offset = at - voxel.cast<double>();
        const double distance = (grid.voxel_to_world.linear() * (offset - offset.min(0.5).max(-0.5)).matrix()).norm();
        if (label != 0 && distance < (nearest ? nearest->distance : reach)) nearest = Region{label, distance};
    });
    return nearest;
}

}  // namespace headfield
