#include "mesh/elements/tetrahedra.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/partition.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/elements/topology.hpp"
#include "mesh/generate/segmentation.hpp"

namespace headfield {
namespace {

/// A tetrahedron's inward face normals, each as long as twice its face's area, and six times its signed volume.
struct Normals {
    std::array<Vec3, 4> of_face;
    double six_volumes;
};

Normals normals_of(const VolumeMesh& mesh, Index cell) {
    const auto corners = mesh.cell(cell);
    const Vec3 a = mesh.nodes[corners[1]] - mesh.nodes[corners[0]];
    const Vec3 b = mesh.nodes[corners[2]] - mesh.nodes[corners[0]];
    const Vec3 c = mesh.nodes[corners[3]] - mesh.nodes[corners[0]];
    return {{(c - a).cross(b - a), b.cross(c), c.cross(a), a.cross(b)}, a.dot(b.cross(c))};
}

double greatest_dihedral_cosine(Normals normals) {
    for (Vec3& normal : normals.of_face) normal.normalize();
    double greatest = -1;
    for (int i = 1; i < 4; ++i) {
        for (int j = 0; j < i; ++j) greatest = std::max(greatest, -normals.of_face[i].dot(normals.of_face[j]));
    }
    return greatest;
}

/// For each cell, the lowest-numbered cell of its piece.
std::vector<Index> find_pieces(const VolumeMesh& mesh) {
    Partition joined{mesh.cell_count()};
    const NodeCells around{mesh};
    std::vector<std::array<Index, 3>> faces;  // the two higher nodes, and the cell
    for (Index node = 0; node < mesh.node_count(); ++node) {
        faces.clear();
        for (const Index cell : around[node]) {
            std::array<Index, 8> higher{};
            int count = 0;
            for (const Index other : mesh.cell(cell)) {
                if (other <= node) continue;
                for (int k = 0; k < count; ++k) {
                    faces.push_back({std::min(other, higher[k]), std::max(other, higher[k]), cell});
                }
                higher[count++] = other;
            }
        }
        std::sort(faces.begin(), faces.end());
        for (std::size_t f = 1; f < faces.size(); ++f) {
            if (faces[f][0] == faces[f - 1][0] && faces[f][1] == faces[f - 1][1])
                joined.join(faces[f][2], faces[f - 1][2]);
        }
    }
    std::vector<Index> piece(mesh.labels.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) piece[cell] = joined.root(cell);
    return piece;
}

}  // namespace

std::vector<double> smallest_dihedral_angles(const VolumeMesh& mesh) {
    std::vector<double> angles(mesh.labels.size());
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t cell) {
        angles[cell] = std::acos(std::min(1.0, greatest_dihedral_cosine(normals_of(mesh, static_cast<Index>(cell)))));
    });
    return angles;
}

void keep_largest_piece(VolumeMesh& mesh) {
    const auto piece = find_pieces(mesh);
    std::vector<double> volumes(piece.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        volumes[piece[cell]] +=
            mesh.shape == CellShape::tetrahedron ? normals_of(mesh, cell).six_volumes / 6 : cell_volume(mesh, cell);
    }
    const auto head = std::max_element(volumes.begin(), volumes.end()) - volumes.begin();

    VolumeMesh kept{mesh.shape, std::move(mesh.nodes), {}, {}};
    int dropped = 0;
    double dropped_volume = 0;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (piece[cell] == head) {
            kept.cells.insert(kept.cells.end(), mesh.cell(cell).begin(), mesh.cell(cell).end());
            kept.labels.push_back(mesh.labels[cell]);
        } else if (piece[cell] == cell) {
            ++dropped;
            dropped_volume += volumes[cell];
        }
    }
    if (dropped > 0) report_dropped_pieces("the mesh", dropped, dropped_volume, volumes[head]);
    mesh = std::move(kept);
}

}  // namespace headfield
