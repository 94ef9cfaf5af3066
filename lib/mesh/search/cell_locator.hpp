#pragma once

#include <optional>
#include <vector>

#include "mesh/elements/volume_mesh.hpp"
#include "mesh/search/box_tree.hpp"

namespace headfield {

/// Finds the cell that holds a point. Threads may share one; the mesh must outlive it.
class CellLocator {
public:
    explicit CellLocator(const VolumeMesh& mesh);

    /// On a shared face, always the same one of the cells. Nothing in air.
    std::optional<Index> find(const Vec3& point) const;

private:
    const VolumeMesh* mesh_;
    std::vector<Index> run_starts_;  ///< The tree's items are runs of consecutive cells.
    BoxTree tree_;
};

}  // namespace headfield
