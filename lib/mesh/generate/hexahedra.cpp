#include "mesh/generate/hexahedra.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/generate/segmentation.hpp"

namespace headfield {
namespace {

using Voxel = Eigen::Vector3i;

Label label_or_air(const LabelVolume& volume, int i, int j, int k) {
    return volume.grid.contains(i, j, k) ? volume.values[volume.grid.offset(i, j, k)] : Label{0};
}

/// Along one axis, the voxels that vote for each cell, and their weights.
using Voters = std::vector<std::vector<std::pair<int, double>>>;

Voters voters_along(int voxels, double voxels_per_cell) {
    // A cell's neighbours have a slight say. Otherwise the many ties would all go to one label, and swell it.
    constexpr double slight = 1e-4;
    Voters voters(static_cast<std::size_t>(std::ceil(voxels / voxels_per_cell - 1e-3)));
    for (int cell = 0; cell < std::ssize(voters); ++cell) {
        const double begin = cell * voxels_per_cell;
        const double end = begin + voxels_per_cell;
        for (auto voxel = static_cast<int>(std::floor(begin - 0.5)); voxel < end + 0.5; ++voxel) {
            const double overlap = std::min(end, voxel + 1.0) - std::max(begin, voxel + 0.0);
            voters[cell].emplace_back(voxel, std::max(overlap, slight));
        }
    }
    return voters;
}

Label majority(const LabelVolume& volume, const std::array<Voters, 3>& voters, const Voxel& cell,
               std::vector<std::pair<Label, double>>& votes) {
    votes.clear();
    for (const auto& [k, along_z] : voters[2][cell[2]]) {
        for (const auto& [j, along_y] : voters[1][cell[1]]) {
            for (const auto& [i, along_x] : voters[0][cell[0]]) {
                const Label label = label_or_air(volume, i, j, k);
                auto vote = std::find_if(votes.begin(), votes.end(), [&](const auto& v) { return v.first == label; });
                if (vote == votes.end()) vote = votes.insert(vote, {label, 0});
                vote->second += along_x * along_y * along_z;
            }
        }
    }
    // Rounding in the sums must not decide a true tie, which goes to the side of the lower indices.
    return std::max_element(votes.begin(), votes.end(), [](auto a, auto b) { return a.second < b.second - 1e-10; })
        ->first;
}

LabelVolume resampled(const LabelVolume& volume, double side) {
    Vec3 ratios = side * volume.grid.voxel_to_world.linear().colwise().norm().cwiseInverse();
    std::array<Voters, 3> voters;
    LabelVolume cells;
    for (int axis = 0; axis < 3; ++axis) {
        // Headers hold single precision, and a whole number of voxels is meant as one.
        if (std::abs(ratios[axis] / std::round(ratios[axis]) - 1) < 1e-5) ratios[axis] = std::round(ratios[axis]);
        voters[axis] = voters_along(volume.grid.size[axis], ratios[axis]);
        cells.grid.size[axis] = static_cast<int>(voters[axis].size());
    }
    if (cells.grid.voxel_count() > std::size_t{1} << 28U) {
        refuse(Problem::voxels_too_fine, "cells of {:g} mm are too many for this head.", side / units::mm);
    }
    cells.grid.voxel_to_world =
        volume.grid.voxel_to_world * Eigen::Translation3d{(ratios - Vec3::Ones()) / 2} * Eigen::Scaling(ratios);
    cells.values.resize(cells.grid.voxel_count());
    parallel_for(cells.grid.size[2], 1, [&](std::ptrdiff_t slice) {
        const auto k = static_cast<int>(slice);
        std::vector<std::pair<Label, double>> votes;
        for_each_voxel({cells.grid.size[0], cells.grid.size[1], 1}, [&](int i, int j, int /*k*/) {
            cells.values[cells.grid.offset(i, j, k)] = majority(volume, voters, {i, j, k}, votes);
        });
    });
    return cells;
}

/// In cells, from the node at the low corner of cell `node` to the centroid of the minority around it.
Vec3 towards_minority(const LabelVolume& cells, const Voxel& node) {
    std::array<Label, 8> labels{};
    std::ranges::transform(cube_corners, labels.begin(), [&](const auto& c) {
        return label_or_air(cells, node[0] + c[0] - 1, node[1] + c[1] - 1, node[2] + c[2] - 1);
    });
    const auto* other = std::ranges::find_if(labels, [&](Label label) { return label != labels[0]; });
    if (other == labels.end()) return Vec3::Zero();
    const auto first_count = std::ranges::count(labels, labels[0]);
    const auto other_count = std::ranges::count(labels, *other);
    if (first_count + other_count < 8 || first_count == other_count) return Vec3::Zero();
    const Label minority = first_count < other_count ? labels[0] : *other;
    Vec3 sum = Vec3::Zero();
    for (int c = 0; c < 8; ++c) {
        if (labels[c] == minority) sum += Voxel::Map(cube_corners[c].data()).cast<double>() - Vec3::Constant(0.5);
    }
    return sum / std::min(first_count, other_count);
}

/// Whether the Jacobian at some corner is under a tenth of the unshifted cell's. `shifts` are in cells.
bool nearly_folds(std::span<const Index> cell, const Points& shifts) {
    for (int c = 0; c < 8; ++c) {
        // The corners joined to this one along x, y and z.
        const std::array<int, 3> joined{c ^ 1, c ^ 3, c ^ 4};
        Mat3 jacobian = Mat3::Identity();
        for (int axis = 0; axis < 3; ++axis) {
            jacobian.col(axis) += (1 - 2 * cube_corners[c][axis]) * (shifts[cell[joined[axis]]] - shifts[cell[c]]);
        }
        if (jacobian.determinant() < 0.1) return true;
    }
    return false;
}

void limit_shifts(const VolumeMesh& mesh, Points& shifts) {
    for (bool changed = true; changed;) {
        changed = false;
        for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
            if (!nearly_folds(mesh.cell(cell), shifts)) continue;
            for (const Index node : mesh.cell(cell)) shifts[node] *= 0.8;
            changed = true;
        }
    }
}

}  // namespace

VolumeMesh make_hexahedra(const LabelVolume& labels, double side, double node_shift) {
    return voxels_as_hexahedra(resampled(labels, side), node_shift);
}

VolumeMesh voxels_as_hexahedra(LabelVolume cells, double node_shift) {
    keep_largest_piece(cells, "the mesh");
    const Grid lattice{{cells.grid.size[0] + 1, cells.grid.size[1] + 1, cells.grid.size[2] + 1}};
    std::vector<Index> numbers(lattice.voxel_count(), -1);
    const bool mirrored = cells.grid.voxel_to_world.linear().determinant() < 0;

    VolumeMesh mesh{CellShape::hexahedron, {}, {}, {}};
    Points shifts;
    for_each_voxel(cells.grid.size, [&](int i, int j, int k) {
        const Label label = cells.values[cells.grid.offset(i, j, k)];
        if (label == 0) return;
        mesh.labels.push_back(label);
        for (const auto& corner : cube_corners) {
            const Voxel node = Voxel{i, j, k} + Voxel::Map(corner.data());
            Index& number = numbers[lattice.offset(node[0], node[1], node[2])];
            if (number < 0) {
                number = mesh.node_count();
                mesh.nodes.emplace_back(node.cast<double>() - Vec3::Constant(0.5));
                shifts.emplace_back(node_shift * towards_minority(cells, node));
            }
            mesh.cells.push_back(number);
        }
    });
    if (mesh.cells.empty())
        refuse(Problem::voxels_too_coarse, "no cell of {:g} mm is mostly tissue.",
               voxel_sides(cells.grid).maxCoeff() / units::mm);

    limit_shifts(mesh, shifts);
    for (Index n = 0; n < mesh.node_count(); ++n)
        mesh.nodes[n] = cells.grid.voxel_to_world * (mesh.nodes[n] + shifts[n]);
    for (auto cell = mesh.cells.begin(); mirrored && cell != mesh.cells.end(); cell += 8) {
        std::swap_ranges(cell, cell + 4, cell + 4);
    }
    sort_spatially(mesh);
    return mesh;
}

}  // namespace headfield
