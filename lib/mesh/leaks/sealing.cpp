#include "mesh/leaks/sealing.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/generate/segmentation.hpp"
#include "mesh/leaks/label_leaks.hpp"
#include "mesh/leaks/tissue_pieces.hpp"
#include "mesh/search/spaced_points.hpp"

namespace headfield {
namespace {

using Voxel = Eigen::Vector3i;

/// The side of a voxel of that label near `voxel`.
Side side_near(const Voxel& voxel, Label label, const LabelVolume& labels, const Volume<Side>& sides) {
    Side found = Side::air;
    for (int reach = 0; reach < 32 && found == Side::air; reach = 2 * reach + 1) {
        int nearest = std::numeric_limits<int>::max();
        for_each_voxel({2 * reach + 1, 2 * reach + 1, 2 * reach + 1}, [&](int i, int j, int k) {
            const Voxel step = Voxel{i, j, k}.array() - reach;
            const Voxel v = voxel + step;
            if (!labels.grid.contains(v[0], v[1], v[2]) || step.squaredNorm() >= nearest) return;
            const auto at = labels.grid.offset(v[0], v[1], v[2]);
            if (labels.values[at] != label) return;
            nearest = step.squaredNorm();
            found = sides.values[at];
        });
    }
    return found;
}

/// Sides come from the labels. The mesh's own pieces would put an eye inside the skull once its fluid met the CSF.
std::vector<Side> skull_sides_of_cells(const VolumeMesh& mesh, const LabelVolume& labels, const Volume<Side>& sides) {
    std::vector<std::optional<Side>> of_label(std::numeric_limits<Label>::max() + 1);
    std::vector<char> varies(of_label.size());
    for (std::size_t at = 0; at < labels.values.size(); ++at) {
        auto& known = of_label[labels.values[at]];
        if (known && known != sides.values[at]) varies[labels.values[at]] = 1;
        known = sides.values[at];
    }
    const Affine to_voxels = labels.grid.voxel_to_world.inverse();
    std::vector<Side> of_cell(mesh.labels.size());
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t cell) {
        const Label label = mesh.labels[cell];
        of_cell[cell] = of_label[label].value_or(Side::air);
        if (varies[label] == 0) return;
        const Vec3 at = to_voxels * cell_centre(mesh, static_cast<Index>(cell));
        of_cell[cell] = side_near(at.array().round().cast<int>(), label, labels, sides);
    });
    return of_cell;
}

/// Whether one tissue lies on both sides there, as a vein does where it passes the bone.
bool is_in_passage(std::span<const Index> cells, const VolumeMesh& mesh, const std::vector<Side>& sides) {
    return std::ranges::any_of(cells, [&](Index a) {
        return std::ranges::any_of(cells,
                                   [&](Index b) { return mesh.labels[a] == mesh.labels[b] && sides[a] != sides[b]; });
    });
}

/// The volume that became bone around each node that was sealed.
std::vector<double> seal(VolumeMesh& mesh, const NodeCells& around, const LabelVolume& labels, const SkullSides& skull,
                         const TissueTable& tissues, double reach) {
    SpacedPoints known{world_bounds(labels.grid), 2 * reach};
    for (const Vec3& corner : leaking_corners(skull)) known.add(corner, 0);
    auto sides = skull_sides_of_cells(mesh, labels, skull.voxels);
    const auto precious = labels_with(tissues, fills_cavity);
    std::vector<double> volumes;
    for (Index node = 0; node < mesh.node_count(); ++node) {
        if (!is_leaking(around[node], sides) || known.is_crowded(mesh.nodes[node], 0, reach, reach)) continue;
        if (is_in_passage(around[node], mesh, sides)) continue;
        std::map<Side, double> loss;
        for (const Index cell : around[node]) {
            loss[sides[cell]] += (precious[mesh.labels[cell]] != 0 ? 3 : 1) * cell_volume(mesh, cell);
        }
        const Side cheaper = loss[Side::inside] < loss[Side::outside] ? Side::inside : Side::outside;
        double& volume = volumes.emplace_back();
        for (const Index cell : around[node]) {
            if (sides[cell] != cheaper) continue;
            sides[cell] = Side::bone;
            mesh.labels[cell] = skull.bone;
            volume += cell_volume(mesh, cell);
        }
    }
    return volumes;
}

}  // namespace

void seal_new_leaks(VolumeMesh& mesh, const LabelVolume& labels, const TissueTable& tissues, double size) {
    auto skull = find_skull_sides(labels, tissues);
    if (!skull) return;
    const double reach = std::max(size, 2 * units::mm);
    const NodeCells around{mesh};
    const auto unsealed = mesh.labels;
    auto volumes = seal(mesh, around, labels, *skull, tissues, reach);
    if (std::ranges::count(tissues, Role::other, &Tissue::role) > 0) {
        // That kept the CSF from the veins. This keeps the sinuses from the scalp.
        divide_passages(*skull, labels, tissues);
        std::ranges::copy(seal(mesh, around, labels, *skull, tissues, reach), std::back_inserter(volumes));
    }
    if (volumes.empty()) return;
    const double added = std::accumulate(volumes.begin(), volumes.end(), 0.0);
    const double bone =
        voxel_volume(labels.grid) * static_cast<double>(std::ranges::count(skull->voxels.values, Side::bone));
    if (mesh.shape == CellShape::hexahedron && added > bone / 10) {
        mesh.labels = unsealed;
        warn(Problem::voxels_too_coarse,
             "cells of {:g} mm are too coarse for this skull, which leaks at nodes where the labels do not.",
             size / units::mm);
        return;
    }
    note("{:.0f} mm3 of cells became bone, around {} nodes where the mesh leaked and the labels do not",
         added / cubic_mm, volumes.size());
}

}  // namespace headfield
