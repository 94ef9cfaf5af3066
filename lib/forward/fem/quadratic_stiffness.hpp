#pragma once

#include <array>

#include "core/geometry.hpp"

namespace headfield::forward::fem {

/// The upper triangle of a cell's matrix, column by column.
using PackedMatrix = std::array<double, 55>;

constexpr int packed_place(int i, int j) {
    return i <= j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

/// K_ij = the integral of grad(phi_i) . sigma grad(phi_j) over the curved tetrahedron through ten points, for its ten
/// quadratic functions, or for the four that are linear on the reference cell. False if the cell is flat or inverted.
bool curved_stiffness(const std::array<Vec3, 10>& points, const Mat3& sigma, int functions, PackedMatrix& k);

}  // namespace headfield::forward::fem
