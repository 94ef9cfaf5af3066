#pragma once

#include "core/dense.hpp"
#include "forward/boundary/shells.hpp"
#include "forward/symmetric/operators.hpp"

namespace headfield::forward::symmetric {

/// The potential V is linear on each surface's triangles, and p = sigma dV/dn is constant on each, and zero on the
/// scalp. Tissue k lies within surface k, and s_ki is 1 for its outer surface and -1 for its inner one. Green's formula
/// for each tissue, summed over the two that meet at surface j, gives
///     sum over k and i of s_kj s_ki (D_ji V_i - S_ji p_i / sigma_k) =  sum over k of s_kj v_k / sigma_k
///     sum over k and i of s_kj s_ki (sigma_k W_ji V_i + D_ij^T p_i) = -sum over k of s_kj dv_k/dn
/// tested with constants and with hat functions. v_k is the potential of the sources in tissue k, in an endless medium
/// of 1 S/m. The unknowns are p and then V, surface by surface from the inside out.
class Equations {
public:
    /// Both must outlive this.
    Equations(const HeadModel& head, const boundary::Shells& shells);

    Eigen::Index size() const { return firsts_.back(); }

    /// A source inside the skull has a part in so many of the first equations only.
    Eigen::Index inner_size() const { return firsts_[inner_count_]; }

    /// The mean potential of the scalp is held at zero.
    dense::Skyline matrix() const;

    /// The right-hand sides of unit dipoles along x, y and z, as far as inner_size(). Refuses one outside the skull.
    Eigen::MatrixX3d dipole(const Vec3& position) const;

    /// Those of a unit current into each of these vertices of the scalp.
    Eigen::MatrixXd injections(const std::vector<Index>& vertices) const;

    /// Moves rows from the vertices, counted over all surfaces, to the unknowns of their potentials.
    Eigen::MatrixXd at_unknowns(const Eigen::MatrixXd& at_vertices) const;

private:
    int count() const { return static_cast<int>(boundaries_.size()); }
    Eigen::Index first_current(int surface) const { return firsts_[surface]; }
    Eigen::Index first_potential(int surface) const { return firsts_[surface + 1] - boundaries_[surface].vertex_count; }
    double sigma(int tissue) const;
    int tissue_of_cell(Index cell) const;
    void add_own(dense::Skyline& matrix, int j) const;
    void add_between(dense::Skyline& matrix, int j) const;

    const VolumeMesh* mesh_;
    const boundary::Shells* shells_;
    std::vector<Boundary> boundaries_;
    std::vector<Eigen::Index> firsts_{0};  ///< of each surface's unknowns, and their end
    int inner_count_ = 0;
};

}  // namespace headfield::forward::symmetric
