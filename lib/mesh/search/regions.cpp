#include "mesh/search/regions.hpp"

#include <algorithm>

#include "core/partition.hpp"
#include "mesh/leaks/tissue_pieces.hpp"

namespace headfield {
namespace {

struct Pieces {
    std::vector<Piece> all;
    std::vector<Index> of_cell;
};

Pieces cell_pieces(const VolumeMesh& mesh, const TissueTable& tissues, const NodeCells& around,
                   const std::vector<Face>& interfaces) {
    Partition joined{mesh.cell_count()};
    for (Index node = 0; node < mesh.node_count(); ++node) {
        const auto cells = around[node];
        for (const Index cell : cells) {
            const auto same_label = [&](Index other) { return mesh.labels[other] == mesh.labels[cell]; };
            joined.join(cell, *std::find_if(cells.begin(), cells.end(), same_label));
        }
    }
    Pieces pieces{{}, std::vector<Index>(mesh.labels.size())};
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const Index root = joined.root(cell);
        pieces.of_cell[cell] = root == cell ? static_cast<Index>(pieces.all.size()) : pieces.of_cell[root];
        if (root == cell) pieces.all.push_back({mesh.labels[cell], tissue_of(tissues, mesh.labels[cell]).role});
    }
    for (const Face& face : interfaces) {
        if (face.outside == no_cell) continue;
        const double area = area_vector(mesh, face).norm();
        pieces.all[pieces.of_cell[face.inside]].contact[pieces.of_cell[face.outside]] += area;
        pieces.all[pieces.of_cell[face.outside]].contact[pieces.of_cell[face.inside]] += area;
    }
    for (const Face& face : outer_faces(mesh, interfaces)) {
        pieces.all[pieces.of_cell[face.inside]].open_area += area_vector(mesh, face).norm();
    }
    return pieces;
}

}  // namespace

std::vector<Triangle> triangulate(const std::vector<Face>& faces) {
    std::vector<Triangle> triangles;
    for (const Face& face : faces) {
        triangles.push_back({face.nodes[0], face.nodes[1], face.nodes[2]});
        if (face.corners() == 4) triangles.push_back({face.nodes[0], face.nodes[2], face.nodes[3]});
    }
    return triangles;
}

Vec3 area_vector(const VolumeMesh& mesh, const Face& face) {
    const auto at = [&](int corner) -> const Vec3& { return mesh.nodes[face.nodes[corner]]; };
    return (at(2) - at(0)).cross(at(face.corners() == 4 ? 3 : 0) - at(1)) / 2;
}

std::vector<Face> outer_faces(const VolumeMesh& mesh, const std::vector<Face>& interfaces) {
    std::vector<Face> faces;
    std::copy_if(interfaces.begin(), interfaces.end(), std::back_inserter(faces),
                 [](const Face& face) { return face.outside == no_cell; });
    Partition shells{mesh.node_count()};
    for (const Face& face : faces) {
        for (int corner = 1; corner < face.corners(); ++corner) shells.join(face.nodes[0], face.nodes[corner]);
    }
    // The walls of a cavity face inward, so the volume that they enclose is negative.
    std::vector<double> volume(mesh.nodes.size());
    for (const Face& face : faces) {
        const Index shell = shells.root(face.nodes[0]);
        Vec3 centre = Vec3::Zero();
        for (int corner = 0; corner < face.corners(); ++corner) centre += mesh.nodes[face.nodes[corner]];
        volume[shell] += area_vector(mesh, face).dot(centre / face.corners() - mesh.nodes[shell]);
    }
    std::erase_if(faces, [&](const Face& face) { return volume[shells.root(face.nodes[0])] <= 0; });
    return faces;
}

std::vector<char> find_intracranial_cells(const VolumeMesh& mesh, const TissueTable& tissues, const NodeCells& around,
                                          const std::vector<Face>& interfaces) {
    const Pieces pieces = cell_pieces(mesh, tissues, around, interfaces);
    const auto intracranial = find_intracranial_pieces(pieces.all);
    std::vector<char> inside(mesh.labels.size());
    for (std::size_t cell = 0; cell < inside.size(); ++cell) inside[cell] = intracranial[pieces.of_cell[cell]];
    return inside;
}

}  // namespace headfield
