#pragma once

#include <array>
#include <vector>

#include "forward/fem/assembly.hpp"
#include "solve/sparse_matrix.hpp"

namespace headfield::forward::mixed {

/// A value for each face of a cell: the lower and then the upper along each of its axes.
using FaceValues = Eigen::Matrix<double, 6, 1>;

/// The current j and the potential u are both unknowns (Vorwerk 2016). For every Raviart-Thomas field q that does not
/// cross the scalp, and every v that is constant in each cell:
///     (sigma^-1 j, q) - (u, div q) = (sigma^-1 j_p, q)
///                       (div j, v) = 0
/// where j_p is the source's own current.
///
/// A lowest-order Raviart-Thomas element whose currents and potential are eliminated in favour of the potentials of its
/// faces (Arnold and Brezzi 1985). Its power is d . conductance d + the sum of bending (m - u)^2, where along each axis
/// d is the difference and m the mean of the two faces' potentials, and u is the cell's own.
struct Element {
    Mat3 conductance;
    Vec3 bending;

    /// The weights that give u.
    FaceValues potential() const;

    /// The currents into the cell at these potentials of its faces.
    FaceValues currents(const FaceValues& potentials) const;
};

/// Takes the faces' potentials to d.
Eigen::Matrix<double, 3, 6> differences();

/// The elements of a head of equal voxels. Their faces are the unknowns, in the order of their first nodes.
class Elements {
public:
    /// `head` must outlive this. Refuses one of other cells.
    explicit Elements(const HeadModel& head);

    Index size() const { return static_cast<Index>(cells_.size()); }
    const Mat3& edges() const { return edges_; }
    const Mat3& to_local() const { return to_local_; }

    Index face(Index cell, int side) const;

    /// The cells below and above a face; no_cell for air.
    const std::array<Index, 2>& cells_at(Index face) const { return cells_[face]; }

    /// Where a point lies in a cell, from -1/2 to 1/2 along each axis.
    Vec3 place_in(Index cell, const Vec3& point) const;

    const fem::CellTensors& tensors() const { return tensors_; }
    Element operator[](Index cell) const;

    solve::SparseMatrix matrix() const;

private:
    const VolumeMesh* mesh_;
    Mat3 edges_;
    Mat3 to_local_;
    fem::CellTensors tensors_;
    std::vector<std::array<Index, 3>> faces_;  ///< that start at each node, by the axis across them
    std::vector<std::array<Index, 2>> cells_;
};

/// Refuses a matrix of another size.
void require_fit(const Elements& elements, const solve::SparseMatrix& matrix);

}  // namespace headfield::forward::mixed
