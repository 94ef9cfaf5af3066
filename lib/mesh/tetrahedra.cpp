#include "mesh/tetrahedra.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/element.hpp"
#include "mesh/segmentation.hpp"
#include "mesh/topology.hpp"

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

/// The least and the greatest cosine of the dihedral angles.
std::pair<double, double> dihedral_cosines(Normals normals) {
    for (Vec3& normal : normals.of_face) normal.normalize();
    std::pair range{1.0, -1.0};
    for (int i = 1; i < 4; ++i) {
        for (int j = 0; j < i; ++j) {
            const double cosine = -normals.of_face[i].dot(normals.of_face[j]);
            range = {std::min(range.first, cosine), std::max(range.second, cosine)};
        }
    }
    return range;
}

/// The smallest sine of a dihedral angle, so that angles near 180 degrees count as bad too. -1 if inverted.
double quality(const VolumeMesh& mesh, Index cell) {
    const Normals normals = normals_of(mesh, cell);
    if (normals.six_volumes <= 0) return -1;
    const auto [least, greatest] = dihedral_cosines(normals);
    return std::sqrt(std::max(0.0, 1 - std::max(least * least, greatest * greatest)));
}

/// The worst quality among `cells`, or any value not above `floor` as soon as one is seen.
double worst_quality(const VolumeMesh& mesh, std::span<const Index> cells, double floor) {
    double worst = 1;
    for (const Index cell : cells) {
        worst = std::min(worst, quality(mesh, cell));
        if (worst <= floor) break;
    }
    return worst;
}

/// A pattern search for a place within `leash` of `home` where every cell around the node reaches `goal`.
void relax_node(VolumeMesh& mesh, Index node, std::span<const Index> around, const Vec3& home, double leash,
                double goal) {
    static const Points directions = fibonacci_directions(20);
    std::vector<Index> cells{around.begin(), around.end()};
    double best = worst_quality(mesh, cells, -1);
    double step = leash / 4;
    for (int round = 0; round < 16 && best < goal && step > leash / 64; ++round) {
        // With the worst cells first, most trials end at the first or second.
        std::partition(cells.begin(), cells.end(), [&](Index cell) { return quality(mesh, cell) < best + 0.02; });
        const Vec3 start = mesh.nodes[node];
        Vec3 chosen = start;
        for (const Vec3& direction : directions) {
            mesh.nodes[node] = start + step * direction;
            if ((mesh.nodes[node] - home).norm() > leash) continue;
            if (const double found = worst_quality(mesh, cells, best); found > best) {
                best = found;
                chosen = mesh.nodes[node];
            }
        }
        mesh.nodes[node] = chosen;
        if (chosen == start) step /= 2;
    }
}

double mean_edge(const VolumeMesh& mesh, Index node, std::span<const Index> around) {
    double sum = 0;
    for (const Index cell : around) {
        for (const Index other : mesh.cell(cell)) sum += (mesh.nodes[other] - mesh.nodes[node]).norm();
    }
    return sum / static_cast<double>(3 * around.size());
}

/// Relaxes the corners of the cells under `degrees`, each within its `freedom` times the edges around it.
void relax_below(VolumeMesh& mesh, const NodeCells& around, const std::vector<double>& freedom, double degrees) {
    const double goal = std::sin(degrees * units::degree);
    const Points homes = mesh.nodes;
    std::vector<char> suspect(mesh.labels.size());
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t cell) {
        suspect[cell] = static_cast<char>(quality(mesh, static_cast<Index>(cell)) < goal);
    });
    for (int sweep = 0; sweep < 4; ++sweep) {
        for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
            if (suspect[cell] == 0) continue;
            for (const Index node : mesh.cell(cell)) {
                if (freedom[node] == 0 || quality(mesh, cell) >= goal) continue;
                const double leash = freedom[node] * mean_edge(mesh, node, around[node]);
                relax_node(mesh, node, around[node], homes[node], leash, goal);
                for (const Index other : around[node]) suspect[other] = 1;
            }
            suspect[cell] = static_cast<char>(quality(mesh, cell) < goal);
        }
    }
}

/// For each cell, the lowest-numbered cell of its piece.
std::vector<Index> find_pieces(const VolumeMesh& mesh) {
    std::vector<Index> piece(mesh.labels.size());
    std::iota(piece.begin(), piece.end(), 0);
    const auto root = [&](Index cell) {
        while (piece[cell] != cell) cell = piece[cell] = piece[piece[cell]];
        return cell;
    };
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
            if (faces[f][0] != faces[f - 1][0] || faces[f][1] != faces[f - 1][1]) continue;
            const Index a = root(faces[f][2]);
            const Index b = root(faces[f - 1][2]);
            piece[std::max(a, b)] = std::min(a, b);
        }
    }
    for (Index& cell : piece) cell = piece[cell];
    return piece;
}

}  // namespace

std::vector<double> smallest_dihedral_angles(const VolumeMesh& mesh) {
    std::vector<double> angles(mesh.labels.size());
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t cell) {
        angles[cell] = std::acos(std::min(1.0, dihedral_cosines(normals_of(mesh, static_cast<Index>(cell))).second));
    });
    return angles;
}

void relax_slivers(VolumeMesh& mesh, InterfaceNodes interface_nodes) {
    const NodeCells around{mesh};
    const auto faces = interface_faces(mesh, around);
    const auto freedom = [&](double on_interfaces) {
        std::vector<double> of_node(mesh.nodes.size(), 0.5);
        for (const Face& face : faces) {
            for (int k = 0; k < 3; ++k) of_node[face.nodes[k]] = on_interfaces;
        }
        return of_node;
    };
    relax_below(mesh, around, freedom(0), 15);
    if (interface_nodes == InterfaceNodes::fixed) return;
    relax_below(mesh, around, freedom(0.1), 10);
    relax_below(mesh, around, freedom(0.3), 7);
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
