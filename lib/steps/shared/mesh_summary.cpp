#include "steps/shared/mesh_summary.hpp"

#include <algorithm>
#include <limits>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "formats/tables/table_text.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/elements/tetrahedra.hpp"
#include "mesh/generate/segmentation.hpp"
#include "mesh/leaks/leaks.hpp"

namespace headfield::steps {
namespace {

constexpr double cm3 = units::cm * units::cm * units::cm;
constexpr std::size_t label_count = std::numeric_limits<Label>::max() + 1;

struct Share {
    std::size_t count = 0;
    double volume = 0;

    void add(double part) {
        ++count;
        volume += part;
    }
};

std::vector<Share> shares_of(const VolumeMesh& mesh) {
    std::vector<Share> shares(label_count);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) shares[mesh.labels[cell]].add(cell_volume(mesh, cell));
    return shares;
}

std::string table_of(const std::vector<Share>& shares, const TissueTable& tissues, const std::string& counted) {
    auto table = formats::table_row({"label", "name", counted, "volume_cm3"});
    for (const Tissue& tissue : tissues) {
        if (tissue.role == Role::air) continue;
        const auto& [count, volume] = shares[tissue.label];
        table += formats::table_row(
            {std::to_string(tissue.label), tissue.name, std::to_string(count), formats::fixed(volume / cm3, 3)});
    }
    return table;
}

}  // namespace

std::string summarise(const Interfaces& interfaces) {
    const auto& [vertices, triangles] = interfaces.surface;
    std::vector<Share> shares(label_count);
    for (std::size_t t = 0; t < triangles.size(); ++t) {
        const auto [a, b, c] = triangles[t];
        const double cone = vertices[a].dot(vertices[b].cross(vertices[c])) / 6;
        shares[interfaces.sides[t][0]].add(cone);
        shares[interfaces.sides[t][1]].add(-cone);
    }
    note("{} vertices, {} triangles, size {:g} mm", vertices.size(), triangles.size(), interfaces.size / units::mm);
    return table_of(shares, interfaces.tissues, "triangles");
}

std::string summarise(const HeadModel& head) {
    const VolumeMesh& mesh = *head.mesh;
    if (mesh.shape == CellShape::hexahedron) {
        note("{} nodes, {} hexahedra", mesh.node_count(), mesh.cell_count());
    } else {
        const auto angles = smallest_dihedral_angles(mesh);
        const auto worst = std::min_element(angles.begin(), angles.end());
        note("{} nodes, {} tetrahedra", mesh.node_count(), mesh.cell_count());
        note("smallest dihedral angle {:.1f} degrees; 99% of cells are above {:.1f}", *worst / units::degree,
             quantile(angles, 0.01) / units::degree);
        if (*worst < units::degree) {
            warn("a cell at {} is nearly flat, which slows the solver. Surfaces may almost touch there.",
                 describe(cell_centre(mesh, static_cast<Index>(worst - angles.begin()))));
        }
    }
    const auto shares = shares_of(mesh);
    const auto has = [&](bool (*test)(Role)) {
        return std::ranges::any_of(head.tissues,
                                   [&](const Tissue& t) { return test(t.role) && shares[t.label].count > 0; });
    };
    // Where interfaces cut through cells, the cells' labels say nothing about leaks.
    if (!head.volume && has(is_brain) && has([](Role role) { return role == Role::skull; })) {
        const auto leaks = find_leaks(mesh, MeshAnatomy{head});
        std::size_t nodes = 0;
        for (const Leak& leak : leaks) nodes += leak.nodes.size();
        note("leaks in the mesh: {}, at {} nodes", leaks.size(), nodes);
    }
    return table_of(shares, head.tissues, "cells");
}

void compare_volumes(const VolumeMesh& mesh, const LabelVolume& labels, const TissueTable& tissues) {
    std::vector<double> voxels(label_count);
    for (const Label label : labels.values) ++voxels[label];
    const auto shares = shares_of(mesh);
    for (const Tissue& tissue : tissues) {
        const double wanted = voxels[tissue.label] * voxel_volume(labels.grid);
        const double meshed = shares[tissue.label].volume;
        if (tissue.role == Role::air || std::abs(meshed - wanted) <= 0.15 * wanted) continue;
        warn("'{}' has {:.3f} cm3 in the mesh but {:.3f} in the labels. Smaller cells would follow it better.",
             tissue.name, meshed / cm3, wanted / cm3);
    }
}

}  // namespace headfield::steps
