#pragma once

#include "forward/fem/assembly.hpp"
#include "mesh/generate/cut_cells.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward::implicit {

/// The potential kinks sharply at the skull, which one trilinear function cannot follow: the cut cells would short-
/// circuit it. So the skull, and the tissues on either side of it, each have their own function in a cell.
enum class Side { inner, outer, skull };
inline constexpr int side_count = 3;

using Corners = std::array<Index, 8>;
using Gradients = Eigen::Matrix<double, 3, 8>;

/// A patch of a surface of the skull, which joins the unknowns on its two sides.
struct Contact {
    Label bone;
    Label other;
    Vec3 position;
    Eigen::Matrix<double, 8, 2> jump;  ///< the voltage across it, from the bone's unknowns and the other tissue's
    double conductance;
    Vec3 moment;  ///< what a volt across it adds to the integral of the conserved current
};

/// A head on a grid. The first unknowns are the nodes', for the first Side that reaches each. The others follow.
class Elements {
public:
    /// Both must outlive this. Refuses a head without its labels.
    Elements(const HeadModel& head, const MeshAnatomy& anatomy);

    const VolumeMesh& mesh() const { return *mesh_; }
    const fem::CellTensors& tensors() const { return tensors_; }
    Index size() const { return size_; }

    /// Of the function for one tissue in a cell, which holds some of it.
    Corners unknowns(Index cell, Label label) const;
    Side side_of(Label label) const { return sides_[label]; }

    /// A piece of another tissue than its cell's takes the tensor of the nearest cell of that tissue.
    Mat3 conductivity(Index cell, Label label) const;

    /// Whether the cell holds more than its own tissue.
    bool is_cut(Index cell) const { return is_cut_[cell] != 0; }
    /// Without the air.
    CellCut cut(Index cell) const;
    std::vector<Contact> contacts(Index cell, const CellCut& cut) const;

    /// Of the shape functions at a piece_point, which are the same in every cell.
    const Gradients& gradients(int point) const { return gradients_[point]; }
    Gradients gradient_integrals(const CellPiece& piece) const;
    double cell_volume() const { return volume_; }

    /// The unknowns and weights that interpolate at a point, in the tissue there or else the cell's own.
    std::vector<std::pair<Index, float>> shares_at(const Vec3& point) const;

private:
    void number_unknowns();

    const HeadModel* head_;
    const VolumeMesh* mesh_;
    const MeshAnatomy* anatomy_;
    CellCutter cutter_;
    fem::CellTensors tensors_;
    double volume_;
    std::array<Gradients, 27> gradients_;
    std::vector<Side> sides_;  ///< by label
    std::vector<char> is_cut_;
    std::vector<std::array<Index, side_count>> numbers_;  ///< for each node
    Index size_ = 0;
};

/// Each tissue t has its integral over its own pieces of the cells, and a contact joins the two sides of the skull's
/// surfaces G. For every test function v, with the load l:
///     sum over t of (sigma_t grad u_t, grad v_t)_t + <c J(u), J(v)>_G = l(v)
///     J(u) = u_bone - u_other - sigma_bone grad u_bone . n / (2 c)
/// n points out of the bone, and c is the contact's conductance per area.
solve::SparseMatrix stiffness_matrix(const Elements& elements, const MeshAnatomy& anatomy);

}  // namespace headfield::forward::implicit
