#include "head/phantom.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/units.hpp"

namespace headfield {

Phantom sphere_phantom(const Spheres& spheres) {
    const auto label_at = [spheres](const Vec3& point) {
        // Rounding must not decide the label of a voxel that lies exactly on a sphere, or symmetry would be lost.
        const double radius = (point - spheres.centre).norm() - 1e-12;
        const auto shell = std::lower_bound(spheres.radii.begin(), spheres.radii.end(), radius);
        return static_cast<Label>(shell == spheres.radii.end() ? 0 : shell - spheres.radii.begin() + 1);
    };
    const Vec3 half = Vec3::Constant(spheres.radii.back());
    return {label_at, {spheres.centre - half, spheres.centre + half}};
}

TissueTable sphere_phantom_tissues(std::size_t shells) {
    if (shells > 5) refuse("there are usual tissues for up to 5 shells, not {}. Write the table yourself.", shells);
    if (shells == 5) return head_phantom_tissues();
    TissueTable table;
    const auto add = [&](Role role, double conductivity) {
        table.push_back({static_cast<Label>(table.size() + 1), name_of(role), role, conductivity});
    };
    add(Role::brain, 0.33);
    if (shells >= 4) add(Role::csf, 1.79);
    if (shells >= 3) add(Role::skull, 0.01);
    if (shells >= 2) add(Role::scalp, 0.43);
    return table;
}

LabelVolume sample_labels(const Phantom& phantom, double voxel) {
    constexpr int margin = 2;
    // The origin is a corner of voxels, as in Vorwerk's (2016) spheres.
    const Vec3 first = (phantom.bounds.min() / voxel + Vec3::Constant(1e-9)).array().floor() + 0.5 - margin;
    const Vec3 last = (phantom.bounds.max() / voxel - Vec3::Constant(1e-9)).array().ceil() - 0.5 + margin;
    Grid grid;
    for (int axis = 0; axis < 3; ++axis) grid.size[axis] = static_cast<int>(last[axis] - first[axis]) + 1;
    grid.voxel_to_world.scale(voxel).translate(first);

    LabelVolume volume{grid, std::vector<Label>(grid.voxel_count())};
    parallel_for(grid.size[2], 1, [&](std::ptrdiff_t slice) {
        const int k = static_cast<int>(slice);
        for (int j = 0; j < grid.size[1]; ++j) {
            for (int i = 0; i < grid.size[0]; ++i) {
                volume.values[grid.offset(i, j, k)] = phantom.label_at(voxel * (first + Vec3(i, j, k)));
            }
        }
    });
    return volume;
}

Vec3 surface_along(const Phantom& phantom, const Vec3& direction) {
    const Vec3 outward = direction.normalized();
    double inside = 0;
    for (double step = units::mm; step > 1e-10;) {
        if (phantom.label_at((inside + step) * outward) == 0) {
            step /= 2;
        } else {
            inside += step;
        }
    }
    return inside * outward;
}

}  // namespace headfield
