#include "forward/fem/quadratic_stiffness.hpp"

#include <algorithm>

#include "core/widest_vectors.hpp"
#include "mesh/elements/quadratic.hpp"

namespace headfield::forward::fem {
namespace {

/// The rule is taken in two halves, each of which fills a register.
constexpr int rule_size = 4;

/// One value at each point of a half.
using AtPoints [[gnu::vector_size(rule_size * sizeof(double))]] = double;

// GCC drops the vector attribute from a template's argument.
// NOLINTBEGIN(modernize-avoid-c-arrays)
struct alignas(sizeof(AtPoints)) ReferenceCell {
    AtPoints weights;
    AtPoints quadratic[10][3];  ///< each function's slope along each axis
    AtPoints linear[4][3];
};

ReferenceCell reference_cell(std::size_t half) {
    ReferenceCell cell{};
    const auto rule = cubic_quadrature().subspan(half * rule_size);
    for (int q = 0; q < rule_size; ++q) {
        cell.weights[q] = rule[q].weight;
        const auto slopes = quadratic_slopes(rule[q].local);
        for (int axis = 0; axis < 3; ++axis) {
            for (int k = 0; k < 10; ++k) cell.quadratic[k][axis][q] = slopes(axis, k);
            cell.linear[0][axis][q] = -1;
            cell.linear[axis + 1][axis][q] = 1;
        }
    }
    return cell;
}

/// With the map's derivative J, its cofactors C = det(J) J^-T and the reference slopes d:
///     K_ij = the sum over the points of w (C d_i) . sigma (C d_j) / det(J)
HEADFIELD_WIDEST_VECTORS bool integrate_cell(const ReferenceCell& cell, const double* points, const double* sigma,
                                             int functions, double* k) {
    AtPoints j[3][3] = {};
    for (int point = 1; point < 10; ++point) {
#pragma GCC unroll 9
        for (int e = 0; e < 9; ++e)
            j[e / 3][e % 3] += (points[3 * point + e / 3] - points[e / 3]) * cell.quadratic[point][e % 3];
    }
    AtPoints c[3][3];
#pragma GCC unroll 9
    for (int e = 0; e < 9; ++e) {
        const int row = e / 3;
        const int column = e % 3;
        c[row][column] = j[(row + 1) % 3][(column + 1) % 3] * j[(row + 2) % 3][(column + 2) % 3] -
                         j[(row + 1) % 3][(column + 2) % 3] * j[(row + 2) % 3][(column + 1) % 3];
    }
    const AtPoints determinant = j[0][0] * c[0][0] + j[0][1] * c[0][1] + j[0][2] * c[0][2];
    for (int q = 0; q < rule_size; ++q) {
        if (!(determinant[q] > 0)) return false;
    }
    const AtPoints scale = cell.weights / determinant;
    AtPoints metric[3][3];
#pragma GCC unroll 3
    for (int b = 0; b < 3; ++b) {
        AtPoints current[3];
#pragma GCC unroll 3
        for (int row = 0; row < 3; ++row)
            current[row] = scale * (sigma[row] * c[0][b] + sigma[row + 3] * c[1][b] + sigma[row + 6] * c[2][b]);
#pragma GCC unroll 3
        for (int a = 0; a < 3; ++a) metric[a][b] = c[0][a] * current[0] + c[1][a] * current[1] + c[2][a] * current[2];
    }
    const auto* d = functions == 10 ? cell.quadratic : cell.linear;
    for (int column = 0; column < functions; ++column) {
        const auto& own = d[column];
        const AtPoints x = metric[0][0] * own[0] + metric[0][1] * own[1] + metric[0][2] * own[2];
        const AtPoints y = metric[1][0] * own[0] + metric[1][1] * own[1] + metric[1][2] * own[2];
        const AtPoints z = metric[2][0] * own[0] + metric[2][1] * own[1] + metric[2][2] * own[2];
        for (int row = 0; row <= column; ++row) {
            const AtPoints t = d[row][0] * x + d[row][1] * y + d[row][2] * z;
            *k++ += (t[0] + t[2]) + (t[1] + t[3]);
        }
    }
    return true;
}
// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace

bool curved_stiffness(const std::array<Vec3, 10>& points, const Mat3& sigma, int functions, PackedMatrix& k) {
    static const std::array halves{reference_cell(0), reference_cell(1)};
    k = {};
    return std::ranges::all_of(halves, [&](const ReferenceCell& half) {
        return integrate_cell(half, points.front().data(), sigma.data(), functions, k.data());
    });
}

}  // namespace headfield::forward::fem
