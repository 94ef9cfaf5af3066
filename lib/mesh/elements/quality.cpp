#include "mesh/elements/quality.hpp"

#include <algorithm>

#include "core/parallel.hpp"

namespace headfield {

std::span<const std::array<int, 2>> cell_edges(CellShape shape) {
    using Edge = std::array<int, 2>;
    static constexpr std::array<Edge, 6> of_tetrahedron{{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}};
    static constexpr std::array<Edge, 12> of_hexahedron{
        {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}}};
    if (shape == CellShape::tetrahedron) return of_tetrahedron;
    return of_hexahedron;
}

std::vector<double> mean_edge_lengths(const VolumeMesh& mesh) {
    const auto edges = cell_edges(mesh.shape);
    std::vector<double> lengths(mesh.labels.size());
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t cell) {
        const auto nodes = mesh.cell(cell);
        for (const auto& [a, b] : edges) lengths[cell] += (mesh.nodes[nodes[a]] - mesh.nodes[nodes[b]]).norm();
        lengths[cell] /= static_cast<double>(edges.size());
    });
    return lengths;
}

std::vector<double> scaled_jacobians(const VolumeMesh& mesh) {
    std::vector<double> least(mesh.labels.size(), 1);
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t cell) {
        const auto nodes = mesh.cell(cell);
        for (int corner = 0; corner < 8; ++corner) {
            const auto to = [&](int other) -> Vec3 {
                return (mesh.nodes[nodes[other]] - mesh.nodes[nodes[corner]]).normalized();
            };
            const int ring = corner / 4 * 4;
            const double volume =
                to(ring + (corner + 1) % 4).cross(to(ring + (corner + 3) % 4)).dot(to((corner + 4) % 8));
            least[cell] = std::min(least[cell], ring == 0 ? volume : -volume);
        }
    });
    return least;
}

}  // namespace headfield
