#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

Vec3 cell_centre(const VolumeMesh& mesh, Index cell) {
    Vec3 sum = Vec3::Zero();
    for (const Index node : mesh.cell(cell)) sum += mesh.nodes[node];
    return sum / mesh.corners();
}

void sort_spatially(VolumeMesh& mesh) {
    constexpr Index unused = -1;
    std::vector<Index> renumbered(mesh.nodes.size(), unused);
    for (const Index node : mesh.cells) renumbered[node] = 0;

    VolumeMesh sorted{mesh.shape, {}, {}, {}};
    for (const Index node : morton_order(mesh.nodes)) {
        if (renumbered[node] == unused) continue;
        renumbered[node] = sorted.node_count();
        sorted.nodes.push_back(mesh.nodes[node]);
    }

    Points centres(mesh.labels.size());
    for (Index c = 0; c < mesh.cell_count(); ++c) centres[c] = cell_centre(mesh, c);
    sorted.cells.reserve(mesh.cells.size());
    sorted.labels.reserve(mesh.labels.size());
    for (const Index c : morton_order(centres)) {
        for (const Index node : mesh.cell(c)) sorted.cells.push_back(renumbered[node]);
        sorted.labels.push_back(mesh.labels[c]);
    }
    mesh = std::move(sorted);
}

}  // namespace headfield
