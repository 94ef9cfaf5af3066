#include "mesh/elements/edges.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"
#include "mesh/elements/topology.hpp"

namespace headfield {

MeshEdges::MeshEdges(const VolumeMesh& mesh) : starts_(mesh.nodes.size() + 1) {
    constexpr std::ptrdiff_t chunk = 8192;
    const NodeCells around{mesh};
    std::vector<std::vector<std::array<Index, 2>>> parts(mesh.node_count() / chunk + 1);
    parallel_for(mesh.node_count(), chunk, [&](std::ptrdiff_t node) {
        auto& part = parts[node / chunk];
        thread_local std::vector<Index> higher;
        higher.clear();
        for (const Index cell : around[node]) {
            for (const Index other : mesh.cell(cell)) {
                if (other > node && std::ranges::find(higher, other) == higher.end()) higher.push_back(other);
            }
        }
        std::ranges::sort(higher);
        for (const Index other : higher) part.push_back({static_cast<Index>(node), other});
        starts_[node + 1] = static_cast<Index>(higher.size());
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    nodes_.reserve(starts_.back());
    for (const auto& part : parts) nodes_.insert(nodes_.end(), part.begin(), part.end());
}

Index MeshEdges::between(Index a, Index b) const {
    const auto [lower, higher] = std::minmax(a, b);
    for (Index edge = starts_[lower]; edge < starts_[lower + 1]; ++edge) {
        if (nodes_[edge][1] == higher) return edge;
    }
    refuse("no edge joins nodes {} and {}. Mesh the head again.", a, b);
}

std::array<Index, 6> MeshEdges::of_cell(std::span<const Index> corners) const {
    std::array<Index, 6> edges{};
    for (int k = 0; k < 6; ++k) edges[k] = between(corners[tetrahedron_edges[k][0]], corners[tetrahedron_edges[k][1]]);
    return edges;
}

Points MeshEdges::offsets(const Bulges& bulges) const {
    Points offsets(nodes_.size(), Vec3::Zero());
    for (std::size_t b = 0; b < bulges.edges.size(); ++b) {
        offsets[between(bulges.edges[b][0], bulges.edges[b][1])] = bulges.offsets[b];
    }
    return offsets;
}

}  // namespace headfield
