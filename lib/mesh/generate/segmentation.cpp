#include "mesh/generate/segmentation.hpp"

#include <algorithm>
#include <limits>
#include <span>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "head/numbering.hpp"
#include "image/morphology.hpp"

namespace headfield {
namespace {

using Voxel = Eigen::Vector3i;
using VoxelBox = Eigen::AlignedBox3i;

VoxelBox all_voxels(const Grid& grid) {
    return {Voxel::Zero(), Voxel::Map(grid.size.data()) - Voxel::Ones()};
}

VoxelBox conducting_voxels(const LabelVolume& volume, const std::vector<char>& is_air) {
    VoxelBox box;
    const auto conducts = [&](Label label) { return is_air[label] == 0; };
    for_each_voxel({1, volume.grid.size[1], volume.grid.size[2]}, [&](int /*i*/, int j, int k) {
        const std::span row{&volume.values[volume.grid.offset(0, j, k)], static_cast<std::size_t>(volume.grid.size[0])};
        const auto first = std::find_if(row.begin(), row.end(), conducts);
        if (first == row.end()) return;
        box.extend(Voxel{static_cast<int>(first - row.begin()), j, k});
        box.extend(Voxel{static_cast<int>(row.rend() - std::find_if(row.rbegin(), row.rend(), conducts)) - 1, j, k});
    });
    return box;
}

/// The signed permutation whose columns are the steps in the grid that go most nearly along x, y and z.
Eigen::Matrix3i upright_steps(const Grid& grid) {
    const Mat3 axes = grid.voxel_to_world.linear().colwise().normalized();
    Mat3 left = axes.cwiseAbs();
    Eigen::Matrix3i steps = Eigen::Matrix3i::Zero();
    for (int n = 0; n < 3; ++n) {
        int world = 0;
        int axis = 0;
        left.maxCoeff(&world, &axis);
        steps(axis, world) = axes(world, axis) > 0 ? 1 : -1;
        left.row(world).setConstant(-1);
        left.col(axis).setConstant(-1);
    }
    return steps;
}

LabelVolume upright_part(const LabelVolume& volume, const VoxelBox& box) {
    const Eigen::Matrix3i steps = upright_steps(volume.grid);
    const Voxel first = (steps.rowwise().sum().array() > 0).select(box.min(), box.max());
    LabelVolume part;
    Voxel::Map(part.grid.size.data()) = steps.cwiseAbs().transpose() * (box.sizes() + Voxel::Ones());
    part.grid.voxel_to_world.linear() = volume.grid.voxel_to_world.linear() * steps.cast<double>();
    part.grid.voxel_to_world.translation() = volume.grid.voxel_to_world * first.cast<double>();
    part.values.reserve(part.grid.voxel_count());
    for_each_voxel(part.grid.size, [&](int i, int j, int k) {
        const Voxel from = first + steps * Voxel{i, j, k};
        part.values.push_back(volume.values[volume.grid.offset(from[0], from[1], from[2])]);
    });
    return part;
}

/// The first tissue along each row of voxels.
std::vector<Label> outermost_labels(const LabelVolume& volume, const std::vector<char>& is_air) {
    std::vector<Label> labels;
    for (auto row = volume.values.begin(); row != volume.values.end(); row += volume.grid.size[0]) {
        const auto first =
            std::find_if(row, row + volume.grid.size[0], [&](Label label) { return is_air[label] == 0; });
        if (first != row + volume.grid.size[0]) labels.push_back(*first);
    }
    return labels;
}

constexpr double cm2 = units::cm * units::cm;

/// The brain stem, where the image ends.
constexpr double widest_stem = 10 * cm2;

/// Defacing, masking and padding cut a head inside the image, and leave brain against the air around it.
void report_open_brain(const LabelVolume& head, const TissueTable& tissues) {
    const auto brain = labels_with(tissues, is_brain);
    const auto cover = labels_with(tissues, [](Role role) { return role == Role::skull || role == Role::scalp; });
    if (std::ranges::none_of(head.values, [&](Label label) { return cover[label] != 0; })) return;
    const Grid& grid = head.grid;
    std::vector<std::pair<std::size_t, int>> faces;  // the air's voxel, and the axis
    const std::array steps{grid.offset(1, 0, 0), grid.offset(0, 1, 0), grid.offset(0, 0, 1)};
    for_each_voxel({grid.size[0] - 1, grid.size[1] - 1, grid.size[2] - 1}, [&](int i, int j, int k) {
        const std::size_t at = grid.offset(i, j, k);
        for (int axis = 0; axis < 3; ++axis) {
            const std::size_t next = at + steps[axis];
            if (head.values[at] == 0 && brain[head.values[next]] != 0) faces.emplace_back(at, axis);
            if (head.values[next] == 0 && brain[head.values[at]] != 0) faces.emplace_back(next, axis);
        }
    });
    const Vec3 face_areas = voxel_volume(grid) * voxel_sides(grid).cwiseInverse();
    if (static_cast<double>(faces.size()) * face_areas.maxCoeff() <= widest_stem) return;
    const Mask enclosed = filled(mask_where(head, [](Label label) { return label != 0; }));
    std::erase_if(faces, [&](const auto& face) { return enclosed.values[face.first] != 0; });
    Vec3 areas = Vec3::Zero();
    for (const auto& [at, axis] : faces) areas[axis] += face_areas[axis];
    if (areas.norm() <= widest_stem) return;
    warn(
        "zeroed voxels cut the head open, as after defacing, masking or padding: {:.0f} cm2 of brain lie bare, near "
        "{}. "
        "Gains near there will be wrong; use an image of the whole head.",
        areas.norm() / cm2, describe(voxel_centre(grid, faces[faces.size() / 2].first)));
}

}  // namespace

void report_dropped_pieces(std::string_view what, int pieces, double dropped_volume, double kept_volume) {
    auto text = fmt::format("dropped {} piece{} of {} not connected to the head, {:.1f} mm3 in all", pieces,
                            pieces > 1 ? "s" : "", what, dropped_volume / std::pow(units::mm, 3));
    if (dropped_volume < kept_volume / 100) return record_note(std::move(text));
    warn("{}. That is {:.0f}% of what is kept: look for a tissue that is unlabelled or has the role air.", text,
         100 * dropped_volume / kept_volume);
}

void keep_largest_piece(LabelVolume& volume, std::string_view what) {
    const Mask tissue = mask_where(volume, [](Label label) { return label != 0; });
    VoxelPieces pieces = find_pieces(tissue, Joined::by_faces);
    for (std::size_t p = 0; p < pieces.counts.size(); ++p) pieces.counts[p] *= tissue.values[pieces.firsts[p]];
    const auto count = std::ranges::count_if(pieces.counts, [](std::size_t voxels) { return voxels > 0; });
    if (count < 2) return;
    const auto head = std::ranges::max_element(pieces.counts) - pieces.counts.begin();
    double dropped = 0;
    for (std::size_t at = 0; at < volume.values.size(); ++at) {
        if (pieces.of_voxel[at] != head && std::exchange(volume.values[at], 0) != 0) ++dropped;
    }
    const double each = voxel_volume(volume.grid);
    report_dropped_pieces(what, static_cast<int>(count) - 1, dropped * each,
                          static_cast<double>(pieces.counts[head]) * each);
}

std::vector<char> labels_with(const TissueTable& tissues, bool (*test)(Role)) {
    std::vector<char> passes(std::numeric_limits<Label>::max() + 1, test(Role::air) ? 1 : 0);
    for (const Tissue& tissue : tissues) passes[tissue.label] = test(tissue.role) ? 1 : 0;
    return passes;
}

LabelVolume isolate_head(const LabelVolume& volume, const TissueTable& tissues) {
    if (const Tissue* zero = find_tissue(tissues, 0); zero != nullptr && zero->role != Role::air) {
        refuse("in a volume, label 0 is the air around the head. In the table, give it the role air or drop its row.");
    }
    check_labels(tissues, volume.values);
    const auto is_air = labels_with(tissues, [](Role role) { return role == Role::air; });
    const VoxelBox box = conducting_voxels(volume, is_air);
    if (box.isEmpty()) refuse("every voxel is air. Give a segmentation whose labels are those of the tissue table.");
    if (box.sizes().minCoeff() < 2) refuse("the labels are under three voxels thick. Give a whole head, not a slice.");

    // Smoothing tells the head's own surface from a cut at the image's edge by the air around it.
    const Voxel margin = Voxel::Constant(4);
    LabelVolume head =
        upright_part(volume, VoxelBox{box.min() - margin, box.max() + margin}.intersection(all_voxels(volume.grid)));
    warn_of_buried_scalp(tissues, outermost_labels(head, is_air));
    return head;
}

void report_cuts(const LabelVolume& head, const TissueTable& tissues) {
    report_open_brain(head, tissues);
    const auto brain = labels_with(tissues, is_brain);
    for (int wall = 0; wall < 6; ++wall) {
        const int axis = wall / 2;
        VoxelBox slice = all_voxels(head.grid);
        slice.min()[axis] = slice.max()[axis] = wall % 2 * (head.grid.size[axis] - 1);
        const double each = voxel_volume(head.grid) / voxel_sides(head.grid)[axis];
        double area = 0;
        double brain_area = 0;
        for (const Label label : cropped(head, slice).values) {
            area += label != 0 ? each : 0;
            brain_area += brain[label] != 0 ? each : 0;
        }
        const auto place = fmt::format("at its {} {}", wall % 2 == 0 ? "lowest" : "highest", "xyz"[axis]);
        if (area >= cm2) note("the image's edge cuts the head flat {}, over {:.0f} cm2", place, area / cm2);
        if (brain_area <= widest_stem) continue;
        warn(
            "the image's edge cuts {:.0f} cm2 of brain {}. Gains near there will be wrong; use an image of the whole "
            "head.",
            brain_area / cm2, place);
    }
}

}  // namespace headfield
