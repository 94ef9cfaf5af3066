#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mesh/elements/edges.hpp"
#include "mesh/elements/quadratic.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "solve/aggregation.hpp"

namespace headfield::forward::fem {

/// The unknowns of a mesh, which are values at points. At order 1 they are its nodes. At order 2 each node is followed
/// by the middles of its edges to higher nodes, which keeps neighbours close in memory.
class Space {
public:
    /// The head's mesh must outlive this.
    Space(const HeadModel& head, int order);

    const VolumeMesh& mesh() const { return *mesh_; }
    bool is_quadratic() const { return !cells_.empty(); }
    Index size() const { return static_cast<Index>(positions().size()); }
    const Points& positions() const { return is_quadratic() ? positions_ : mesh_->nodes; }

    int per_cell() const { return is_quadratic() ? 10 : mesh_->corners(); }
    std::span<const Index> cells() const { return is_quadratic() ? cells_ : mesh_->cells; }
    std::span<const Index> cell(std::ptrdiff_t c) const { return cells().subspan(c * per_cell(), per_cell()); }

    /// The unknowns of the face or cell with these corners, and their shape functions where the corners' linear ones
    /// are `linear`.
    std::vector<Index> on(std::span<const Index> corners) const;
    ShapeValues values(const ShapeValues& linear) const { return is_quadratic() ? quadratic_values(linear) : linear; }

    ElementPoint point(Index cell, const Vec3& local) const;
    std::span<const QuadraturePoint> rule() const {
        return is_quadratic() ? cubic_quadrature() : quadrature(mesh_->shape);
    }

    /// At order 2, the way up from linear elements on the same cells.
    std::optional<solve::Coarsening> linear_level() const;

private:
    Index at_node(Index node) const { return node + edges_.before(node); }
    Index on_edge(Index edge) const { return edge + edges_.nodes(edge)[0] + 1; }

    const VolumeMesh* mesh_;
    MeshEdges edges_;
    Points positions_;
    std::vector<Index> cells_;
};

/// 1 for each unknown of a cell inside the skull.
std::vector<char> inner_unknowns(const Space& space, const MeshAnatomy& anatomy);

/// Refuses a matrix of another size.
void require_fit(const Space& space, const solve::SparseMatrix& matrix);

}  // namespace headfield::forward::fem
