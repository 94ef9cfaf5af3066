#pragma once

#include <array>
#include <span>
#include <vector>

#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

inline constexpr Index no_cell = -1;

/// The cells around each node, in rising order.
class NodeCells {
public:
    explicit NodeCells(const VolumeMesh& mesh) : NodeCells{mesh.cells, mesh.corners(), mesh.node_count()} {}
    NodeCells(std::span<const Index> cells, int nodes_per_cell, Index node_count);
    std::span<const Index> operator[](std::ptrdiff_t node) const {
        return {cells_.data() + starts_[node], cells_.data() + starts_[node + 1]};
    }

private:
    std::vector<std::int64_t> starts_;
    std::vector<Index> cells_;
};

/// A triangle or quadrilateral, running anticlockwise seen from `outside`.
struct Face {
    std::array<Index, 4> nodes;  ///< The fourth is -1 in a triangle.
    Index inside;                ///< a cell
    Index outside;               ///< a cell, or no_cell

    int corners() const { return nodes[3] < 0 ? 3 : 4; }
};

int faces_per_cell(const VolumeMesh& mesh);

/// Face `side` of a cell, with the cell beyond it.
Face cell_face(const VolumeMesh& mesh, const NodeCells& around, Index cell, int side);

/// Every face between two labels, once, and every face that borders on air.
std::vector<Face> interface_faces(const VolumeMesh& mesh);

}  // namespace headfield
