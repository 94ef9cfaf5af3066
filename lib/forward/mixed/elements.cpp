#include "forward/mixed/elements.hpp"

#include "mesh/elements/equal_voxels.hpp"
#include "mesh/elements/topology.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::mixed {
namespace {

constexpr std::array first_corner_of_side{0, 1, 0, 3, 0, 4};

}  // namespace

Eigen::Matrix<double, 3, 6> differences() {
    Eigen::Matrix<double, 3, 6> d = Eigen::Matrix<double, 3, 6>::Zero();
    for (int side = 0; side < 6; ++side) d(side / 2, side) = side % 2 == 0 ? -1 : 1;
    return d;
}

FaceValues Element::potential() const {
    return differences().cwiseAbs().transpose() * bending / (2 * bending.sum());
}

FaceValues Element::currents(const FaceValues& potentials) const {
    static const auto d = differences();
    const Vec3 means = d.cwiseAbs() * potentials / 2;
    const Vec3 bends = bending.array() * (means.array() - means.dot(bending) / bending.sum());
    return d.transpose() * (conductance * (d * potentials)) + d.cwiseAbs().transpose() * bends / 2;
}

Elements::Elements(const HeadModel& head)
    : mesh_{head.mesh ? &*head.mesh : nullptr},
      edges_{voxel_edges(head, "mixed")},
      to_local_{edges_.inverse()},
      tensors_{head},
      faces_(mesh_->nodes.size(), {-1, -1, -1}) {
    for (Index cell = 0; cell < mesh_->cell_count(); ++cell) {
        for (int side = 0; side < 6; ++side) faces_[mesh_->cell(cell)[first_corner_of_side[side]]][side / 2] = 0;
    }
    Index count = 0;
    for (auto& three : faces_) {
        for (Index& number : three) number = number < 0 ? number : count++;
    }
    cells_.resize(count, {no_cell, no_cell});
    for (Index cell = 0; cell < mesh_->cell_count(); ++cell) {
        for (int side = 0; side < 6; ++side) cells_[face(cell, side)][1 - side % 2] = cell;
    }
}

Index Elements::face(Index cell, int side) const {
    return faces_[mesh_->cell(cell)[first_corner_of_side[side]]][side / 2];
}

Vec3 Elements::place_in(Index cell, const Vec3& point) const {
    return to_local_ * (point - cell_centre(*mesh_, cell));
}

Element Elements::operator[](Index cell) const {
    const Mat3 conductance = edges_.determinant() * to_local_ * tensors_[cell] * to_local_.transpose();
    return {conductance, 12 * conductance.inverse().diagonal().cwiseInverse()};
}

solve::SparseMatrix Elements::matrix() const {
    return solve::build_rows(size(), size(), [&](Index own, solve::RowBuilder& row) {
        for (const Index cell : cells_[own]) {
            if (cell == no_cell) continue;
            FaceValues unit;
            for (int side = 0; side < 6; ++side) unit[side] = face(cell, side) == own ? 1 : 0;
            const FaceValues currents = (*this)[cell].currents(unit);
            for (int side = 0; side < 6; ++side) row.add(face(cell, side), currents[side]);
        }
    });
}

void require_fit(const Elements& elements, const solve::SparseMatrix& matrix) {
    if (matrix.rows() != elements.size()) refuse("the matrix does not fit the mesh. Run stiffness-assemble again.");
}

}  // namespace headfield::forward::mixed
