#include "mesh/elements/topology.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/parallel.hpp"
#include "core/random.hpp"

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

/// One cell's view of a face. Both views have the same lowest node and the same sum of scrambled nodes; two other faces
/// share those by a chance of one in 2^64.
struct HalfFace {
    std::uint64_t key;
    Index lowest;
    Index cell;
    int side;
};

HalfFace half_face(const VolumeMesh& mesh, Index cell, int side) {
    const auto corners = mesh.cell(cell);
    HalfFace half{0, mesh.node_count(), cell, side};
    for (const Index k : mesh.shape == CellShape::tetrahedron ? tetrahedron_faces[side] : hexahedron_faces[side]) {
        if (k < 0) break;
        half.key += Random{static_cast<std::uint64_t>(corners[k])}.bits();
        half.lowest = std::min(half.lowest, corners[k]);
    }
    return half;
}

/// Joins the halves that belong together, appends the faces between two labels, and leaves the halves without a twin.
void pair_up(const VolumeMesh& mesh, std::vector<HalfFace>& halves, std::vector<Face>& faces) {
    const std::size_t mask = std::bit_ceil(2 * halves.size() + 1) - 1;
    std::vector<Index> slots(mask + 1, -1);
    for (Index h = 0; h < std::ssize(halves); ++h) {
        HalfFace& half = halves[h];
        const auto is_twin = [&](const HalfFace& other) {
            return other.key == half.key && other.lowest == half.lowest && other.cell != no_cell;
        };
        auto slot = half.key & mask;
        while (slots[slot] >= 0 && !is_twin(halves[slots[slot]])) slot = (slot + 1) & mask;
        if (slots[slot] < 0) {
            slots[slot] = h;
            continue;
        }
        HalfFace& twin = halves[slots[slot]];
        if (mesh.labels[half.cell] != mesh.labels[twin.cell]) {
            if (mesh.labels[half.cell] > mesh.labels[twin.cell]) std::swap(half, twin);
            faces.push_back({face_nodes(mesh, half.cell, half.side), half.cell, twin.cell});
        }
        half.cell = twin.cell = no_cell;
    }
    std::erase_if(halves, [](const HalfFace& half) { return half.cell == no_cell; });
}

}  // namespace

NodeCells::NodeCells(std::span<const Index> cells, int nodes_per_cell, Index node_count)
    : starts_(node_count + 1), cells_(cells.size()) {
    for (const Index node : cells) ++starts_[node + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    auto next = starts_;
    for (Index cell = 0; !cells.empty(); ++cell, cells = cells.subspan(nodes_per_cell)) {
        for (const Index node : cells.first(nodes_per_cell)) cells_[next[node]++] = cell;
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

std::vector<Face> interface_faces(const VolumeMesh& mesh) {
    // Cells are sorted in space, so most faces find their twin within a chunk that fits in the cache.
    constexpr std::ptrdiff_t chunk = 8192;
    std::vector<std::pair<std::vector<HalfFace>, std::vector<Face>>> parts(mesh.cell_count() / chunk + 1);
    parallel_chunks(mesh.cell_count(), chunk, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        auto& [halves, faces] = parts[begin / chunk];
        halves.reserve((end - begin) * faces_per_cell(mesh));
        for (auto cell = static_cast<Index>(begin); cell < end; ++cell) {
            for (int side = 0; side < faces_per_cell(mesh); ++side) halves.push_back(half_face(mesh, cell, side));
        }
        pair_up(mesh, halves, faces);
        halves.shrink_to_fit();
    });
    std::vector<HalfFace> halves;
    std::vector<Face> faces;
    for (const auto& [more_halves, more_faces] : parts) {
        halves.insert(halves.end(), more_halves.begin(), more_halves.end());
        faces.insert(faces.end(), more_faces.begin(), more_faces.end());
    }
    pair_up(mesh, halves, faces);
    for (const auto& half : halves) faces.push_back({face_nodes(mesh, half.cell, half.side), half.cell, no_cell});
    return faces;
}

}  // namespace headfield
