#include "forward/symmetric/equations.hpp"

#include "core/diagnostics.hpp"
#include "core/progress.hpp"
#include "forward/fem/free_dipole.hpp"
#include "forward/symmetric/dipole_integrals.hpp"

namespace headfield::forward::symmetric {
namespace {

Eigen::VectorXd vertex_areas(const Boundary& boundary) {
    Eigen::VectorXd areas = Eigen::VectorXd::Zero(boundary.vertex_count);
    for (const Facet& facet : boundary.facets) {
        for (const Index corner : facet.corners) areas[corner] += facet.area.norm() / 3;
    }
    return areas;
}

}  // namespace

Equations::Equations(const HeadModel& head, const boundary::Shells& shells) : mesh_{&*head.mesh}, shells_{&shells} {
    const auto surfaces = static_cast<int>(shells.surfaces().layers.size());
    for (int j = 0; j < surfaces; ++j) {
        const Boundary& boundary = boundaries_.emplace_back(shells.surfaces(), j);
        firsts_.push_back(firsts_.back() + boundary.vertex_count +
                          (j + 1 < surfaces ? std::ssize(boundary.facets) : 0));
    }
    const auto& intracranial = shells.anatomy().intracranial_cells();
    for (Index cell = 0; cell < mesh_->cell_count(); ++cell) {
        if (intracranial[cell] != 0) inner_count_ = std::max(inner_count_, tissue_of_cell(cell) + 1);
    }
}

double Equations::sigma(int tissue) const {
    return tissue < count() ? shells_->inside()[shells_->surfaces().layers[tissue].first] : 0;
}

int Equations::tissue_of_cell(Index cell) const {
    const auto& layers = shells_->surfaces().layers;
    return static_cast<int>(std::ranges::find(layers, mesh_->labels[cell], &Layer::label) - layers.begin());
}

void Equations::add_own(dense::Skyline& matrix, int j) const {
    const Boundary& own = boundaries_[j];
    auto [s, d] = layer_potentials(own.facets, j, own);
    symmetrise(s, s, own, own);
    matrix.add(first_potential(j), first_potential(j), sigma(j) + sigma(j + 1), hypersingular(s, own, own));
    if (j + 1 == count()) return;
    matrix.add(first_current(j), first_current(j), -1 / sigma(j) - 1 / sigma(j + 1), s);
    matrix.add(first_potential(j), first_current(j), 2, d);
}

/// Through the tissue around surface j.
void Equations::add_between(dense::Skyline& matrix, int j) const {
    const Boundary& inner = boundaries_[j];
    const Boundary& outer = boundaries_[j + 1];
    auto [s, d] = layer_potentials(inner.facets, j, outer);
    auto reverse = layer_potentials(outer.facets, j + 1, inner);
    symmetrise(s, reverse.single_layer, outer, inner);
    reverse.single_layer = {};
    matrix.add(first_potential(j + 1), first_potential(j), -sigma(j + 1), hypersingular(s, outer, inner));
    matrix.add(first_potential(j + 1), first_current(j), -1, d);
    if (j + 2 == count()) return;
    matrix.add(first_current(j + 1), first_current(j), 1 / sigma(j + 1), s);
    d = reverse.double_layer.transpose();
    matrix.add(first_current(j + 1), first_potential(j), -1, d);
}

dense::Skyline Equations::matrix() const {
    std::vector<Eigen::Index> ends;
    for (int j = 0; j < count(); ++j) ends.resize(firsts_[j + 1], firsts_[std::min(j + 2, count())]);
    dense::Skyline matrix{ends};
    Progress progress{"surface integrals", boundaries_.size()};
    for (int j = 0; j < count(); ++j) {
        add_own(matrix, j);
        if (j + 1 < count()) add_between(matrix, j);
        progress.advance();
    }
    const int scalp = count() - 1;
    const Eigen::VectorXd areas = vertex_areas(boundaries_[scalp]);
    matrix.add(first_potential(scalp), first_potential(scalp), sigma(scalp) / std::pow(areas.sum(), 1.5),
               dense::outer(areas, areas));
    return matrix;
}

Eigen::MatrixX3d Equations::dipole(const Vec3& position) const {
    const auto cell = shells_->anatomy().locator().find(position);
    if (!cell || shells_->anatomy().intracranial_cells()[*cell] == 0)
        refuse("a source at {} is outside the brain. Check its frame and unit.", describe(position));
    const int k = tissue_of_cell(*cell);
    Eigen::MatrixX3d terms = Eigen::MatrixX3d::Zero(inner_size(), 3);
    for (int j = std::max(k - 1, 0); j <= k; ++j) {
        const double sign = j == k ? 1 : -1;
        const auto [potentials, fluxes] =
            dipole_integrals(boundaries_[j], fem::clear_of_faces(*mesh_, *cell, position));
        terms.middleRows(first_potential(j), fluxes.rows()) = -sign * fluxes;
        if (j + 1 < count()) terms.middleRows(first_current(j), potentials.rows()) = sign / sigma(k) * potentials;
    }
    return terms;
}

/// The scalp's p is then known, and its terms move to the right, with half of the current itself. Within the integrals
/// it is spread evenly over the vertex's triangles.
Eigen::MatrixXd Equations::injections(const std::vector<Index>& vertices) const {
    const int scalp = count() - 1;
    Eigen::MatrixXd terms = Eigen::MatrixXd::Zero(size(), std::ssize(vertices));
    const Eigen::VectorXd areas = vertex_areas(boundaries_[scalp]);
    std::vector<Facet> facets;
    std::vector<Eigen::Index> columns;
    std::vector<double> densities;
    for (Eigen::Index c = 0; c < terms.cols(); ++c) {
        const Index vertex = vertices[c] - shells_->surfaces().layers[scalp].first;
        terms(first_potential(scalp) + vertex, c) = 0.5;
        for (const Facet& facet : boundaries_[scalp].facets) {
            if (std::ranges::count(facet.corners, vertex) > 0) facets.push_back(facet);
        }
        columns.resize(facets.size(), c);
        densities.resize(facets.size(), 1 / (3 * areas[vertex]));
    }
    const auto add = [&](Eigen::Index first, double scale, const Eigen::MatrixXd& block) {
        for (Eigen::Index t = 0; t < block.cols(); ++t)
            terms.col(columns[t]).segment(first, block.rows()) += scale * densities[t] * block.col(t);
    };
    add(first_potential(scalp), -1, layer_potentials(facets, scalp, boundaries_[scalp]).double_layer);
    if (scalp == 0) return terms;
    const auto [s, d] = layer_potentials(facets, scalp, boundaries_[scalp - 1]);
    add(first_potential(scalp - 1), 1, d);
    add(first_current(scalp - 1), -1 / sigma(scalp), s);
    return terms;
}

Eigen::MatrixXd Equations::at_unknowns(const Eigen::MatrixXd& at_vertices) const {
    Eigen::MatrixXd moved = Eigen::MatrixXd::Zero(size(), at_vertices.cols());
    for (int j = 0; j < count(); ++j) {
        const Layer& layer = shells_->surfaces().layers[j];
        moved.middleRows(first_potential(j), layer.count) = at_vertices.middleRows(layer.first, layer.count);
    }
    return moved;
}

}  // namespace headfield::forward::symmetric
