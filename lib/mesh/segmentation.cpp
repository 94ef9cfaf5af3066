#include "mesh/segmentation.hpp"

#include <algorithm>
#include <deque>
#include <limits>

#include "core/run_record.hpp"
#include "core/units.hpp"
#include "head/numbering.hpp"

namespace headfield {
namespace {

using Voxel = Eigen::Vector3i;
using VoxelBox = Eigen::AlignedBox3i;

VoxelBox all_voxels(const Grid& grid) {
    return {Voxel::Zero(), Voxel::Map(grid.size.data()) - Voxel::Ones()};
}

VoxelBox conducting_voxels(const LabelVolume& volume) {
    VoxelBox box;
    for_each_voxel(volume.grid.size, [&](int i, int j, int k) {
        if (volume.values[volume.grid.offset(i, j, k)] != 0) box.extend(Voxel{i, j, k});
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

/// Gives `number` to the conducting voxels joined to `start`, and counts them.
std::size_t flood(const LabelVolume& volume, const Voxel& start, int number, std::vector<int>& pieces) {
    std::deque<Voxel> front;
    std::size_t count = 0;
    const auto reach = [&](const Voxel& v) {
        if (!volume.grid.contains(v[0], v[1], v[2])) return;
        const auto at = volume.grid.offset(v[0], v[1], v[2]);
        if (volume.values[at] == 0 || pieces[at] != 0) return;
        pieces[at] = number;
        front.push_back(v);
        ++count;
    };
    for (reach(start); !front.empty(); front.pop_front()) {
        for (int axis = 0; axis < 3; ++axis) {
            reach(front.front() + Voxel::Unit(axis));
            reach(front.front() - Voxel::Unit(axis));
        }
    }
    return count;
}

/// The first tissue along each row of voxels.
std::vector<Label> outermost_labels(const LabelVolume& volume) {
    std::vector<Label> labels;
    for (auto row = volume.values.begin(); row != volume.values.end(); row += volume.grid.size[0]) {
        const auto first = std::find_if(row, row + volume.grid.size[0], [](Label label) { return label != 0; });
        if (first != row + volume.grid.size[0]) labels.push_back(*first);
    }
    return labels;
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
    std::vector<int> pieces(volume.values.size());
    std::vector<std::size_t> counts{0};
    for_each_voxel(volume.grid.size, [&](int i, int j, int k) {
        const auto at = volume.grid.offset(i, j, k);
        if (volume.values[at] == 0 || pieces[at] != 0) return;
        counts.push_back(flood(volume, {i, j, k}, static_cast<int>(counts.size()), pieces));
    });
    if (counts.size() <= 2) return;
    const auto head = std::max_element(counts.begin(), counts.end()) - counts.begin();
    double dropped = 0;
    for (std::size_t at = 0; at < pieces.size(); ++at) {
        if (pieces[at] == 0 || pieces[at] == head) continue;
        volume.values[at] = 0;
        ++dropped;
    }
    const double each = voxel_volume(volume.grid);
    report_dropped_pieces(what, static_cast<int>(counts.size()) - 2, dropped * each,
                          static_cast<double>(counts[head]) * each);
}

LabelVolume isolate_head(const LabelVolume& volume, const TissueTable& tissues) {
    if (const Tissue* zero = find_tissue(tissues, 0); zero != nullptr && zero->role != Role::air) {
        refuse("in a volume, label 0 is the air around the head. In the table, give it the role air or drop its row.");
    }
    check_labels(tissues, volume.values);
    std::vector<Label> conducting(std::numeric_limits<Label>::max() + 1);
    for (const Tissue& tissue : tissues) conducting[tissue.label] = tissue.role == Role::air ? 0 : tissue.label;

    LabelVolume head = upright_part(volume, all_voxels(volume.grid));
    for (Label& label : head.values) label = conducting[label];
    keep_largest_piece(head, "the labels");
    const VoxelBox box = conducting_voxels(head);
    if (box.isEmpty()) refuse("every voxel is air. Give a segmentation whose labels are those of the tissue table.");
    if (box.sizes().minCoeff() < 2) refuse("the labels are under three voxels thick. Give a whole head, not a slice.");
    warn_of_buried_scalp(tissues, outermost_labels(head));

    // Smoothing tells the head's own surface from a cut at the image's edge by the air around it.
    const Voxel margin = Voxel::Constant(4);
    return upright_part(head, VoxelBox{box.min() - margin, box.max() + margin}.intersection(all_voxels(head.grid)));
}

}  // namespace headfield
