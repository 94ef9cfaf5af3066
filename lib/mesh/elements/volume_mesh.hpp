#pragma once

#include <span>
#include <vector>

#include "core/geometry.hpp"
#include "head/tissues.hpp"

namespace headfield {

/// The value is the number of corners.
enum class CellShape { tetrahedron = 4, hexahedron = 8 };

/// The conducting tissues of a head, as one conforming and connected mesh; air has no cells, and every node has a cell.
/// Corners are in VTK's order with positive volume. Meshers end with `sort_spatially`, on which the solver's speed
/// rests.
struct VolumeMesh {
    CellShape shape = CellShape::tetrahedron;
    Points nodes;
    std::vector<Index> cells;   ///< corners() nodes for each cell
    std::vector<Label> labels;  ///< one for each cell

    int corners() const { return static_cast<int>(shape); }
    Index node_count() const { return static_cast<Index>(nodes.size()); }
    Index cell_count() const { return static_cast<Index>(labels.size()); }
    std::span<const Index> cell(std::ptrdiff_t c) const {
        return {cells.data() + c * corners(), static_cast<std::size_t>(corners())};
    }
};

Vec3 cell_centre(const VolumeMesh& mesh, Index cell);

/// Drops unused nodes, and renumbers nodes and cells along a Morton curve.
void sort_spatially(VolumeMesh& mesh);

}  // namespace headfield
