#include "forward/fem/space.hpp"

#include "core/parallel.hpp"

namespace headfield::forward::fem {

Space::Space(const HeadModel& head, int order) : mesh_{head.mesh ? &*head.mesh : nullptr} {
    if (mesh_ == nullptr) refuse(Problem::no_mesh, "the method cg needs a mesh.");
    if (order == 1) return;
    if (mesh_->shape != CellShape::tetrahedron)
        refuse(Problem::order_needs_tetrahedra, "order 2 needs tetrahedra, and this mesh has hexahedra.");
    edges_ = MeshEdges{*mesh_};
    const Points& nodes = mesh_->nodes;
    const Points offsets = edges_.offsets(head.bulges);
    positions_.resize(nodes.size() + offsets.size());
    for (Index node = 0; node < mesh_->node_count(); ++node) positions_[at_node(node)] = nodes[node];
    for (Index edge = 0; edge < edges_.count(); ++edge) {
        const auto [a, b] = edges_.nodes(edge);
        positions_[on_edge(edge)] = (nodes[a] + nodes[b]) / 2 + offsets[edge];
    }
    cells_.resize(10 * mesh_->labels.size());
    parallel_for(mesh_->cell_count(), 8192, [&](std::ptrdiff_t c) {
        const auto corners = mesh_->cell(c);
        const auto edges = edges_.of_cell(corners);
        for (int k = 0; k < 10; ++k) cells_[10 * c + k] = k < 4 ? at_node(corners[k]) : on_edge(edges[k - 4]);
    });
}

std::vector<Index> Space::on(std::span<const Index> corners) const {
    std::vector<Index> unknowns{corners.begin(), corners.end()};
    if (!is_quadratic()) return unknowns;
    for (Index& node : unknowns) node = at_node(node);
    for (const auto& [a, b] : tetrahedron_edges) {
        if (b < std::ssize(corners)) unknowns.push_back(on_edge(edges_.between(corners[a], corners[b])));
    }
    return unknowns;
}

ElementPoint Space::point(Index c, const Vec3& local) const {
    if (!is_quadratic()) return element_point(*mesh_, c, local);
    const auto unknowns = cell(c);
    const auto slopes = quadratic_slopes(local);
    const auto weights = quadratic_values(Eigen::Vector4d{1 - local.sum(), local.x(), local.y(), local.z()});
    Vec3 position = Vec3::Zero();
    Mat3 derivative = Mat3::Zero();
    for (int k = 0; k < 10; ++k) {
        position += weights[k] * positions_[unknowns[k]];
        derivative.noalias() += positions_[unknowns[k]] * slopes.col(k).transpose();
    }
    const Mat3 to_world = derivative.inverse().transpose();
    return {position, to_world.lazyProduct(slopes), derivative.determinant()};
}

std::optional<solve::Coarsening> Space::linear_level() const {
    if (!is_quadratic()) return std::nullopt;
    solve::Coarsening level{{}, mesh_->node_count()};
    const auto add_mean_of = [&p = level.prolongation](std::span<const Index> nodes) {
        p.columns.insert(p.columns.end(), nodes.begin(), nodes.end());
        p.values.resize(p.columns.size(), 1 / static_cast<double>(nodes.size()));
        p.starts.push_back(std::ssize(p.columns));
    };
    for (Index node = 0; node < mesh_->node_count(); ++node) {
        add_mean_of({&node, 1});
        for (Index edge = edges_.before(node); edge < edges_.before(node + 1); ++edge) add_mean_of(edges_.nodes(edge));
    }
    return level;
}

std::vector<char> inner_unknowns(const Space& space, const MeshAnatomy& anatomy) {
    const auto& intracranial = anatomy.intracranial_cells();
    std::vector<char> inner(space.size());
    for (Index cell = 0; cell < space.mesh().cell_count(); ++cell) {
        if (intracranial[cell] == 0) continue;
        for (const Index node : space.cell(cell)) inner[node] = 1;
    }
    return inner;
}

void require_fit(const Space& space, const solve::SparseMatrix& matrix) {
    if (matrix.rows() != space.size()) refuse("the matrix does not fit the mesh. Run stiffness-assemble again.");
}

}  // namespace headfield::forward::fem
