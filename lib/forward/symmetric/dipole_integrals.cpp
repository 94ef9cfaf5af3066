#include "forward/symmetric/dipole_integrals.hpp"

#include <algorithm>
#include <cmath>

#include "forward/boundary/flat_triangle.hpp"
#include "mesh/elements/graded_quadrature.hpp"
#include "mesh/search/closest_point.hpp"

namespace headfield::forward::symmetric {
namespace {

// In longest edges. Within the first, a triangle is integrated in closed form. The slopes are those of the triangles
// within the second, and count less and less down to the third, as a depth under the surface.
constexpr double near_dipole = 4;
constexpr double slopes_reach = 2;
constexpr double slopes_depth = 0.5;

/// 1 up to a half, and falling smoothly to 0 at 1.
double fading(double x) {
    const double t = std::clamp(2 - 2 * x, 0.0, 1.0);
    return t * t * (3 - 2 * t);
}

/// For each corner, the integral of (phi - 1/3) times the gradient of G by the position.
Mat3 first_moments(const Facet& facet, const Vec3& position) {
    Mat3 moments = Mat3::Zero();
    const Simplex<3> whole{{Vec3::UnitX(), Vec3::UnitY(), Vec3::UnitZ()}, facet.x};
    integrate_near(whole, position, [&](const Vec3& phi, double weight) {
        const Vec3 offset = phi[0] * facet.x[0] + phi[1] * facet.x[1] + phi[2] * facet.x[2] - position;
        moments +=
            weight / (offset.squaredNorm() * offset.norm()) * offset * (phi - Vec3::Constant(1.0 / 3)).transpose();
    });
    return 2 * facet.area.norm() * over_4pi * moments;
}

/// By reciprocity the gain is the gradient of a channel's own potential, the sum over the triangles of
///     g (n . F) - g x (n x F),    F = n p / sigma + grad V.
/// F is constant on each, and a source close by sees those steps. So near it each triangle's F gets the slope of the
/// means of F around its vertices (Zienkiewicz and Zhu 1987).
void add_slopes(const Boundary& boundary, const std::vector<const Facet*>& nearby, const Vec3& position,
                DipoleIntegrals& found) {
    double depth = slopes_depth;
    for (const Facet* facet : nearby) {
        const auto& [a, b, c] = facet->x;
        const Vec3 w = closest_on_triangle(position, a, b, c);
        depth = std::min(depth, (w[0] * a + w[1] * b + w[2] * c - position).norm() / facet->longest);
    }
    if (depth == slopes_depth) return;
    for (const Facet* facet : nearby) {
        const double weight =
            fading(depth / slopes_depth) * fading((facet->centre - position).norm() / (slopes_reach * facet->longest));
        const Mat3 moments = weight * first_moments(*facet, position);
        const Vec3 n = facet->area.normalized();
        for (int k = 0; k < 3; ++k) {
            const auto& around = boundary.around[facet->corners[k]];
            double area = 0;
            for (const auto& entry : around) area += boundary.facets[entry.first].area.norm();
            const Vec3 g = moments.col(k) / area;
            const auto gain_of = [&](const Vec3& f) { return Vec3{g * n.dot(f) - g.cross(n.cross(f))}; };
            for (const auto& entry : around) {
                const Facet& other = boundary.facets[entry.first];
                found.potentials.row(entry.first) += gain_of(other.area);
                for (int j = 0; j < 3; ++j)
                    found.fluxes.row(other.corners[j]) -= gain_of(other.curls.col(j).cross(other.area));
            }
        }
    }
}

}  // namespace

/// With g the gradient of a triangle's potential by the dipole's position, v gives g. The flux is the gradient of a
/// double layer, which on a closed surface is the sum of g x (n x grad phi).
DipoleIntegrals dipole_integrals(const Boundary& boundary, const Vec3& position) {
    DipoleIntegrals found{Eigen::MatrixX3d{std::ssize(boundary.facets), 3},
                          Eigen::MatrixX3d::Zero(boundary.vertex_count, 3)};
    std::vector<const Facet*> nearby;
    for (Eigen::Index t = 0; t < found.potentials.rows(); ++t) {
        const Facet& facet = boundary.facets[t];
        Vec3 g = Vec3::Zero();
        if ((facet.centre - position).squaredNorm() < std::pow(near_dipole * facet.longest, 2)) {
            g = over_4pi * boundary::integrals_over(facet.seen_from(position), facet.area).gradient;
            if ((facet.centre - position).norm() < slopes_reach * facet.longest) nearby.push_back(&facet);
        } else {
            for (int k = 0; k < 3; ++k) {
                const Vec3 offset = facet.point(k) - position;
                g += offset * (1 / (offset.squaredNorm() * offset.norm()));
            }
            g *= over_4pi * facet.area.norm() / 3;
        }
        found.potentials.row(t) = g;
        for (int k = 0; k < 3; ++k) found.fluxes.row(facet.corners[k]) += g.cross(facet.curls.col(k));
    }
    add_slopes(boundary, nearby, position, found);
    return found;
}

}  // namespace headfield::forward::symmetric
