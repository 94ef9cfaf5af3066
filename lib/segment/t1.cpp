#include "segment/t1.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "segment/intensity_classes.hpp"
#include "segment/layers.hpp"
#include "segment/skin.hpp"

namespace headfield::segment {
namespace {

using units::mm;
using Voxel = Eigen::Vector3i;
using VoxelBox = Eigen::AlignedBox3i;

VoxelBox all_voxels(const Grid& grid) {
    return {Voxel::Zero(), Voxel::Map(grid.size.data()) - Voxel::Ones()};
}

/// What is bright and near the brain, or joined to that.
Mask soft_tissue(const Volume<float>& t1, const Mask& brain, double threshold) {
    // The opening drops noise, and the dilated brain joins the scalp to the brain across the dark skull.
    const Mask bright =
        opened(mask_where(t1, [&](float value) { return value > threshold; }), voxel_sides(t1.grid).minCoeff());
    Mask tissue = united(intersected(largest_piece(united(dilated(brain, 20 * mm), bright)), bright), brain);
    if (volume_of(tissue) < 1.2 * volume_of(brain)) {
        refuse(Problem::no_head_around_brain, "there is hardly any head around the brain.");
    }
    int corners = 0;
    for (int c = 0; c < 8; ++c) {
        const Voxel corner = all_voxels(t1.grid).corner(static_cast<VoxelBox::CornerType>(c));
        corners += tissue.values[t1.grid.offset(corner[0], corner[1], corner[2])];
    }
    // Shoulders may reach the lower four.
    if (corners > 4) refuse(Problem::bright_background, "the background is as bright as scalp.");
    return tissue;
}

/// The voxels that leave room for `margin` all around the brain, and for a neck below it.
struct Room {
    VoxelBox box;
    int vertical;  ///< the axis nearest to z
    bool rises;    ///< whether z grows along it
};

Room room_around(const Mask& brain, double margin) {
    constexpr double neck = 40 * mm;
    VoxelBox box;
    for (std::size_t v = 0; v < brain.values.size(); ++v) {
        if (brain.values[v] != 0) box.extend(voxel_at(brain.grid, v));
    }
    const Vec3 sides = voxel_sides(brain.grid);
    const auto [vertical, rises] = upright_axis(brain.grid, Vec3::UnitZ());
    const auto steps = [&](double length) -> Voxel { return (length / sides.array()).round().cast<int>(); };
    Voxel before = steps(margin);
    Voxel after = before;
    (rises ? before : after)[vertical] = steps(neck)[vertical];
    return {VoxelBox{box.min() - before, box.max() + after}.merged(all_voxels(brain.grid)), vertical, rises};
}

/// A head that ends just under the brain would confine the current there, so its lowest slice is repeated.
Mask with_neck(const Mask& tissue, const Room& room) {
    Mask longer = cropped(tissue, room.box);
    const int last = tissue.grid.size.at(room.vertical) - 1;
    const int slices = room.rises ? -room.box.min()[room.vertical] : room.box.max()[room.vertical] - last;
    const double before = volume_of(longer);
    for_each_voxel(longer.grid.size, [&](int i, int j, int k) {
        Voxel from = Voxel{i, j, k} + room.box.min();
        int& height = from[room.vertical];
        height = room.rises ? std::max(height, 0) : std::min(height, last);
        if (!tissue.grid.contains(from[0], from[1], from[2])) return;
        longer.values[longer.grid.offset(i, j, k)] = tissue.values[tissue.grid.offset(from[0], from[1], from[2])];
    });
    if (volume_of(longer) > before) {
        note("the image ends close under the brain, so its lowest slice is repeated for {:.0f} mm",
             slices * voxel_sides(tissue.grid)[room.vertical] / mm);
    }
    return longer;
}

}  // namespace

Mask brain_mask(const Volume<float>& image, const Grid& grid) {
    const float least = std::ranges::max(image.values) <= 1.01F ? 0.5F : 0.0F;
    const Affine to_image = image.grid.voxel_to_world.inverse() * grid.voxel_to_world;
    Mask mask{grid, std::vector<std::uint8_t>(grid.voxel_count())};
    for_each_voxel(grid.size, [&](int i, int j, int k) {
        const Voxel from = (to_image * Vec3(i, j, k)).array().round().max(-1).min(1e6).cast<int>();
        if (!image.grid.contains(from[0], from[1], from[2])) return;
        mask.values[grid.offset(i, j, k)] = image.values[image.grid.offset(from[0], from[1], from[2])] > least ? 1 : 0;
    });
    check_brain_volume(volume_of(mask), "Give a mask of the brain alone, in the frame of the T1.");
    return filled(largest_piece(mask, Joined::by_corners));
}

LabelVolume from_t1(const Volume<float>& t1, const Mask& mask, const T1Settings& settings) {
    const auto [classes, white_level] = classify_brain(t1, mask);
    const Mask tissue = soft_tissue(t1, mask, settings.scalp_threshold * white_level);

    const Room room = room_around(mask, settings.skull_thickness + 8 * mm);
    LabelVolume brain = cropped(classes, room.box);
    // A mask may hug the cortex or take in the CSF. The skull bridges the sulci, 2 mm or more from the cortex.
    const Mask covered = united(dilated(mask_where(brain, is_brain), 2 * mm), cropped(mask, room.box));
    Layers layers{
        filled(closed(covered, 10 * mm)), {}, skin_around(with_neck(tissue, room), {room.vertical, room.rises})};
    layers.outer_skull = even_skull(layers.inner_skull, layers.skin, settings.skull_thickness);
    return wrap_brain(std::move(brain), layers);
}

}  // namespace headfield::segment
