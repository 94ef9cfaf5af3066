#pragma once

#include "forward/fem/space.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::fem {

/// Each label's scalar conductivity, with the label as the index.
std::vector<double> conductivity_by_label(const TissueTable& tissues);

/// The conductivity of each cell of a head, which must outlive this.
class CellTensors {
public:
    explicit CellTensors(const HeadModel& head) : head_{&head}, by_label_{conductivity_by_label(head.tissues)} {}

    /// Its tissue's; 0 for no_cell.
    double scalar(Index cell) const { return cell < 0 ? 0 : by_label_[head_->mesh->labels[cell]]; }
    Mat3 operator[](Index cell) const {
        const Mat3* own = find_tensor(head_->anisotropy, cell);
        return own != nullptr ? *own : Mat3{scalar(cell) * Mat3::Identity()};
    }
    bool has_any() const { return !head_->anisotropy.cells.empty(); }

private:
    const HeadModel* head_;
    std::vector<double> by_label_;
};

/// Refuses a cell that is flat or inverted at this point.
void require_positive(const ElementPoint& point, Index cell);

/// K_ij = the integral of grad(phi_i) . sigma grad(phi_j). Refuses flat or inverted cells.
solve::SparseMatrix stiffness_matrix(const HeadModel& head, const Space& space);

/// The same, made when its rows are wanted. Both arguments must outlive it.
solve::UnstoredMatrix unstored_stiffness(const HeadModel& head, const Space& space);

/// P^T K P, for the prolongation P of a quadratic space's linear level.
solve::SparseMatrix linear_level_matrix(const HeadModel& head, const Space& space);

/// Cook's (2008) vertex-centred finite volumes. They are trilinear elements whose integral is taken at the corners,
/// which leaves 19 entries in a row, or 7 in isotropic tissue.
solve::SparseMatrix finite_volume_matrix(const HeadModel& head, const Space& space);

}  // namespace headfield::forward::fem
