#pragma once

#include "forward/dg/matrix.hpp"
#include "forward/fem/assembly.hpp"
#include "mesh/elements/graded_quadrature.hpp"

namespace headfield::forward::dg {

/// The load of an imposed field E: the integral of -grad(v) . sigma E over the cells, and of the jump of v times the
/// mean current of E over the faces. Read the other way, it integrates E with the elements' conserved current.
///
/// `base` is a tensor for which base E has no divergence. Where a cell's tensor is a multiple of it, the cell's
/// integral moves to its faces, and cancels on those within one tissue.
class ImposedField {
public:
    /// `scalar` is the conductivity of a tissue whose tensor is `base`. The head must outlive this.
    ImposedField(const HeadModel& head, const Mat3& base, double scalar)
        : mesh_{&*head.mesh}, tensors_{head}, shape_{base / scalar} {}

    /// What is left of a cell's tensor. The load has -grad(v) . remainder E from the cell's volume.
    Mat3 remainder(Index cell) const { return tensors_[cell] - tensors_.scalar(cell) * shape_; }
    bool has_remainder(Index cell) const {
        return cell != no_cell && remainder(cell).norm() > 1e-12 * tensors_.scalar(cell);
    }

    /// The load has v weight . E from a piece of a face, for the inner cell and the outer.
    std::array<Vec3, 2> weights(const Face& face, const Vec3& area) const {
        const auto collapsed = [&](Index cell) { return Vec3{tensors_.scalar(cell) * (shape_ * area)}; };
        if (face.outside == no_cell) return {-collapsed(face.inside), Vec3::Zero()};
        const Mat3 inside = tensors_[face.inside];
        const Mat3 outside = tensors_[face.outside];
        const double weight = side_weight(inside, outside, area);
        const Vec3 mean = weight * (inside * area) + (1 - weight) * (outside * area);
        return {mean - collapsed(face.inside), collapsed(face.outside) - mean};
    }

    /// Calls at_cell(cell) and at_face(face) once for each that has a part in the load.
    template <class AtCell, class AtFace>
    void for_each_part(const MeshAnatomy& anatomy, const AtCell& at_cell, const AtFace& at_face) const {
        for (const Face& face : anatomy.interfaces()) at_face(face);
        for (Index cell = 0; tensors_.has_any() && cell < mesh_->cell_count(); ++cell) {
            if (!has_remainder(cell)) continue;
            at_cell(cell);
            for (int side = 0; side < faces_per_cell(*mesh_); ++side) {
                const Face face = cell_face(*mesh_, anatomy.node_cells(), cell, side);
                const bool is_interface = face.outside == no_cell || mesh_->labels[face.outside] != mesh_->labels[cell];
                if (!is_interface && (cell < face.outside || !has_remainder(face.outside))) at_face(face);
            }
        }
    }

private:
    const VolumeMesh* mesh_;
    fem::CellTensors tensors_;
    Mat3 shape_;
};

}  // namespace headfield::forward::dg
