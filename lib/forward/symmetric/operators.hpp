#pragma once

#include <array>
#include <numbers>
#include <span>
#include <vector>

#include "mesh/surface/layers.hpp"

// With G(x, y) = 1 / (4 pi |x - y|), the hat functions phi and the outward normal n:
//     S(T, T') = integral over T and T' of G
//     D(T, a)  = integral over x in T, and over y, of phi_a(y) dG/dn_y
//     W(a, b)  = integral over x and y of G (n x grad phi_a)(x) . (n x grad phi_b)(y)
namespace headfield::forward::symmetric {

inline constexpr double over_4pi = std::numbers::inv_pi / 4;

struct Facet {
    Triangle corners;  ///< counted within its own surface
    std::array<Vec3, 3> x;
    Vec3 centre;
    Vec3 area;  ///< times the normal
    double longest;
    Mat3 curls;  ///< n x grad phi, for each corner

    std::array<Vec3, 3> seen_from(const Vec3& point) const { return {x[0] - point, x[1] - point, x[2] - point}; }

    /// Of the rule of degree 2. It has 2/3 of corner k.
    Vec3 point(int k) const { return (centre + x[k]) / 2; }
};

/// One of a head's surfaces.
struct Boundary {
    Boundary(const Layers& head, int own_number);

    int number;  ///< from the inside out
    Eigen::Index vertex_count;
    std::vector<Facet> facets;
    std::vector<std::vector<std::pair<Index, int>>> around;  ///< each vertex: the facets, and its corner in each
};

/// Each has a column for each triangle T.
struct Potentials {
    Eigen::MatrixXd single_layer;  ///< S, by the other surface's triangles
    Eigen::MatrixXd double_layer;  ///< D, by its vertices
};

/// On some triangles of the surface `target`, of densities on `source`.
Potentials layer_potentials(std::span<const Facet> facets, int target, const Boundary& source);

/// Quadrature gives S two values, as either triangle is the target. This blends into `s`, whose rows and columns are
/// those surfaces' triangles, the values of `reverse`, which may be the same matrix.
void symmetrise(Eigen::MatrixXd& s, Eigen::MatrixXd& reverse, const Boundary& rows, const Boundary& columns);

/// W from S.
Eigen::MatrixXd hypersingular(const Eigen::MatrixXd& s, const Boundary& rows, const Boundary& columns);

}  // namespace headfield::forward::symmetric
