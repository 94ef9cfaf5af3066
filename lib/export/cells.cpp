#include "export/cells.hpp"

namespace headfield::formats {

CellSet cells_of(const HeadModel& head) {
    if (!head.mesh) refuse("holds spheres, and no mesh. Its tissues can go to a .tsv file.");
    const VolumeMesh& mesh = *head.mesh;
    CellSet set{mesh.nodes, mesh.corners(), mesh.cells, mesh.labels, head.tissues};
    Field scalars{"conductivity"};
    Field tensors{"conductivity_tensor", 9};
    for (Index c = 0; c < mesh.cell_count(); ++c) {
        const double scalar = tissue_of(head.tissues, mesh.labels[c]).conductivity;
        scalars.values.push_back(scalar);
        if (head.anisotropy.cells.empty()) continue;
        const Mat3* own = find_tensor(head.anisotropy, c);
        const Mat3 tensor = own != nullptr ? *own : Mat3{scalar * Mat3::Identity()};
        tensors.values.insert(tensors.values.end(), tensor.data(), tensor.data() + tensor.size());
    }
    set.cell_fields.push_back(std::move(scalars));
    if (!tensors.values.empty()) set.cell_fields.push_back(std::move(tensors));
    return set;
}

CellSet cells_of(const forward::Flow& flow) {
    CellSet set = cells_of(flow.head);
    set.cell_fields.push_back({"potential", 1, flow.potentials});
    const double* densities = flow.current_densities.front().data();
    set.cell_fields.push_back({"current_density", 3, {densities, densities + 3 * flow.current_densities.size()}});
    return set;
}

CellSet cells_of(const Interfaces& interfaces) {
    CellSet set{.points = interfaces.surface.vertices, .corners = 3, .tissues = interfaces.tissues};
    for (const auto& triangle : interfaces.surface.triangles) {
        set.cells.insert(set.cells.end(), triangle.begin(), triangle.end());
    }
    Field outer{.name = "outside", .whole = true};
    for (const auto& [inside, outside] : interfaces.sides) {
        set.labels.push_back(inside);
        outer.values.push_back(outside);
    }
    set.cell_fields.push_back(std::move(outer));
    return set;
}

}  // namespace headfield::formats
