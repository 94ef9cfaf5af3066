#pragma once

#include <array>
#include <span>
#include <vector>

#include "mesh/head_model.hpp"

namespace headfield {

/// By their corners, in VTK's order. The first three are those of a triangle.
inline constexpr std::array<std::array<int, 2>, 6> tetrahedron_edges{{{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}};

/// The edges of a mesh of tetrahedra, numbered by their lower node and then by their higher one.
class MeshEdges {
public:
    MeshEdges() = default;
    explicit MeshEdges(const VolumeMesh& mesh);

    Index count() const { return static_cast<Index>(nodes_.size()); }
    const std::array<Index, 2>& nodes(std::ptrdiff_t edge) const { return nodes_[edge]; }
    /// How many edges have a lower node than `node`.
    Index before(std::ptrdiff_t node) const { return starts_[node]; }
    /// Refuses two nodes that no edge joins.
    Index between(Index a, Index b) const;
    std::array<Index, 6> of_cell(std::span<const Index> corners) const;

    /// One for each edge; zero for a straight one.
    Points offsets(const Bulges& bulges) const;

private:
    std::vector<Index> starts_;
    std::vector<std::array<Index, 2>> nodes_;
};

}  // namespace headfield
