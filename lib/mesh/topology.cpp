#include "mesh/topology.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"

namespace headfield {
namespace {

using Corners = std::array<Index, 4>;
constexpr std::array<Corners, 4> tetrahedron_faces{{{1, 2, 3, -1}, {0, 3, 2, -1}, {0, 1, 3, -1}, {0, 2, 1, -1}}};
constexpr std::array<Corners, 6> hexahedron_faces{
    {{0, 4, 7, 3}, {1, 2, 6, 5}, {0, 1, 5, 4}, {2, 3, 7, 6}, {0, 3, 2, 1}, {4, 5, 6, 7}}};

Corners face_nodes(const VolumeMesh& mesh, Index cell, int side) {
    Corners nodes = mesh.shape == CellShape::tetrahedron ? tetrahedron_faces[side] : hexahedron_faces[side];
    for (Index& node : nodes) node = node < 0 ? node : mesh.cell(cell)[node];
    return nodes;
}

/// Marks the nodes that touch two labels or the air. Around an inner node every face appears twice, so a sum of face
/// hashes that is signed by orientation cancels.
std::vector<char> interface_nodes(const VolumeMesh& mesh, const NodeCells& around) {
    std::vector<char> marked(mesh.nodes.size());
    const auto hash = [](Index node) {
        const std::uint64_t x = (static_cast<std::uint64_t>(node) + 1) * 0x9e3779b97f4a7c15U;
        return (x ^ x >> 29U) * 0xbf58476d1ce4e5b9U;
    };
    std::vector<std::uint64_t> balance(mesh.nodes.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        for (int side = 0; side < faces_per_cell(mesh); ++side) {
            const Corners nodes = face_nodes(mesh, cell, side);
            const int n = nodes[3] < 0 ? 3 : 4;
            for (int k = 0; k < n; ++k) {
                const std::uint64_t next = hash(nodes[k + 1 == n ? 0 : k + 1]);
                const std::uint64_t previous = hash(nodes[k == 0 ? n - 1 : k - 1]);
                balance[nodes[k]] += (next >> 17U) * previous - (previous >> 17U) * next;
            }
        }
    }
    parallel_for(mesh.node_count(), 8192, [&](std::ptrdiff_t node) {
        const auto cells = around[node];
        const auto differs = [&](Index cell) { return mesh.labels[cell] != mesh.labels[cells.front()]; };
        marked[node] = static_cast<char>(balance[node] != 0 || std::any_of(cells.begin(), cells.end(), differs));
    });
    return marked;
}

}  // namespace

NodeCells::NodeCells(const VolumeMesh& mesh) : starts_(mesh.nodes.size() + 1), cells_(mesh.cells.size()) {
    for (const Index node : mesh.cells) ++starts_[node + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    auto next = starts_;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        for (const Index node : mesh.cell(cell)) cells_[next[node]++] = cell;
    }
}

int faces_per_cell(const VolumeMesh& mesh) {
    return mesh.shape == CellShape::tetrahedron ? 4 : 6;
}

Face cell_face(const VolumeMesh& mesh, const NodeCells& around, Index cell, int side) {
    Face face{face_nodes(mesh, cell, side), cell, no_cell};
    for (const Index other : around[face.nodes[0]]) {
        int shared = 0;
        for (const Index node : mesh.cell(other)) shared += node == face.nodes[1] || node == face.nodes[2] ? 1 : 0;
        if (shared == 2 && other != cell) {
            face.outside = other;
            break;
        }
    }
    return face;
}

std::vector<Face> interface_faces(const VolumeMesh& mesh, const NodeCells& around) {
    constexpr std::ptrdiff_t chunk = 16384;
    const auto on_interface = interface_nodes(mesh, around);
    std::vector<std::vector<Face>> found(mesh.cell_count() / chunk + 1);
    parallel_for(mesh.cell_count(), chunk, [&](std::ptrdiff_t c) {
        const auto cell = static_cast<Index>(c);
        for (int side = 0; side < faces_per_cell(mesh); ++side) {
            const Corners nodes = face_nodes(mesh, cell, side);
            if ((on_interface[nodes[0]] & on_interface[nodes[1]] & on_interface[nodes[2]]) == 0) continue;
            const Face face = cell_face(mesh, around, cell, side);
            if (face.outside == no_cell || mesh.labels[cell] < mesh.labels[face.outside]) {
                found[c / chunk].push_back(face);
            }
        }
    });
    std::vector<Face> faces;
    for (const auto& part : found) faces.insert(faces.end(), part.begin(), part.end());
    return faces;
}

}  // namespace headfield
