#include "forward/symmetric/operators.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/widest_vectors.hpp"
#include "forward/boundary/flat_triangle.hpp"
#include "mesh/elements/graded_quadrature.hpp"

namespace headfield::forward::symmetric {
namespace {

// Distances between centres, in longest edges. Beyond `near`, three points on each triangle err by a part in 10,000.
constexpr double touching = 1.25;
constexpr double near = 2.5;

constexpr int lanes = 8;
using Lanes = std::array<double, lanes>;
using VectorLanes = std::array<Lanes, 3>;

/// Neighbouring triangles, side by side for the vector units.
struct FacetLanes {
    std::array<VectorLanes, 3> points;
    VectorLanes area;
};

std::vector<FacetLanes> interleaved(const std::vector<Facet>& facets) {
    std::vector<FacetLanes> all((facets.size() + lanes - 1) / lanes);
    for (std::size_t t = 0; t < lanes * all.size(); ++t) {
        const Facet& facet = facets[std::min(t, facets.size() - 1)];
        for (int axis = 0; axis < 3; ++axis) {
            all[t / lanes].area[axis][t % lanes] = facet.area[axis];
            for (int k = 0; k < 3; ++k) all[t / lanes].points[k][axis][t % lanes] = facet.point(k)[axis];
        }
    }
    return all;
}

/// Over the target's three points x: the sum of 1 / R, and for each of the source's y that of (y - x) . area / R^3.
struct Sums {
    Lanes potential;
    std::array<Lanes, 3> angles;
};

HEADFIELD_WIDEST_VECTORS Sums distant_sums(const FacetLanes& sources, const Mat3& targets) {
    Sums sums{};
    const auto& area = sources.area;
    for (int k = 0; k < 3; ++k) {
        const auto& y = sources.points[k];
        for (int m = 0; m < 3; ++m) {
            const std::array x{targets(0, m), targets(1, m), targets(2, m)};
            for (int lane = 0; lane < lanes; ++lane) {
                const double dx = y[0][lane] - x[0];
                const double dy = y[1][lane] - x[1];
                const double dz = y[2][lane] - x[2];
                const double inverse = 1 / std::sqrt(dx * dx + dy * dy + dz * dz);
                sums.potential[lane] += inverse;
                sums.angles[k][lane] +=
                    (dx * area[0][lane] + dy * area[1][lane] + dz * area[2][lane]) * inverse * inverse * inverse;
            }
        }
    }
    return sums;
}

/// Places, and weights that sum to 1.
using Rule = std::vector<std::pair<Vec3, double>>;

void add_points(Rule& rule, const Vec3& a, const Vec3& b, const Vec3& c, double share) {
    for (const auto& [at, weight] : triangle_quadrature(4))
        rule.emplace_back(a + at.x() * (b - a) + at.y() * (c - a), 2 * weight * share);
}

/// Means over a target of what TriangleIntegrals has.
struct Means {
    double potential = 0;
    Vec3 angles = Vec3::Zero();
};

Means near_means(const Rule& rule, const Facet& source) {
    Means means;
    for (const auto& [place, weight] : rule) {
        const auto found = boundary::integrals_over(source.seen_from(place), source.area);
        means.potential += weight * found.potential;
        means.angles += weight * found.angles;
    }
    return means;
}

Means distant_means(const Sums& sums, std::size_t lane, const Facet& source) {
    const Eigen::Array3d at_points{sums.angles[0][lane], sums.angles[1][lane], sums.angles[2][lane]};
    return {sums.potential[lane] * source.area.norm() / 9, (at_points.sum() / 6 + at_points / 2) / 9};
}

}  // namespace

Boundary::Boundary(const Layers& head, int own_number)
    : number{own_number}, vertex_count{head.layers[own_number].count}, around(vertex_count) {
    const Layer& layer = head.layers[number];
    for (const Triangle& triangle : layer.triangles) {
        Facet& facet = facets.emplace_back();
        auto& x = facet.x;
        for (int k = 0; k < 3; ++k) {
            facet.corners[k] = triangle[k] - layer.first;
            x[k] = head.vertices[triangle[k]];
            around[facet.corners[k]].emplace_back(facets.size() - 1, k);
        }
        facet.centre = (x[0] + x[1] + x[2]) / 3;
        facet.area = (x[1] - x[0]).cross(x[2] - x[0]) / 2;
        facet.curls << x[1] - x[2], x[2] - x[0], x[0] - x[1];
        facet.longest = facet.curls.colwise().norm().maxCoeff();
        facet.curls /= 2 * facet.area.norm();
    }
}

Potentials layer_potentials(std::span<const Facet> facets, int target, const Boundary& source) {
    const auto side_by_side = interleaved(source.facets);
    Potentials found{Eigen::MatrixXd{std::ssize(source.facets), std::ssize(facets)},
                     Eigen::MatrixXd::Zero(source.vertex_count, std::ssize(facets))};
    parallel_for(std::ssize(facets), 16, [&](std::ptrdiff_t t) {
        const Facet& own = facets[t];
        Mat3 three_points;
        three_points << own.point(0), own.point(1), own.point(2);
        // The triangle and all that touch it share one rule, so the errors at their common edges cancel.
        const auto& [a, b, c] = own.x;
        Rule whole;
        Rule quartered;
        add_points(whole, a, b, c, 1);
        add_points(quartered, (a + b) / 2, (b + c) / 2, (c + a) / 2, 0.25);
        for (int k = 0; k < 3; ++k)
            add_points(quartered, own.x[k], (own.x[k] + own.x[(k + 1) % 3]) / 2, (own.x[k] + own.x[(k + 2) % 3]) / 2,
                       0.25);

        auto angles = found.double_layer.col(t);
        Sums sums{};
        for (std::size_t s = 0; s < source.facets.size(); ++s) {
            if (s % lanes == 0) sums = distant_sums(side_by_side[s / lanes], three_points);
            const Facet& other = source.facets[s];
            const double apart = (other.centre - own.centre).norm() / std::max(own.longest, other.longest);
            const Means means = apart > near ? distant_means(sums, s % lanes, other)
                                             : near_means(apart < touching ? quartered : whole, other);
            found.single_layer(static_cast<Eigen::Index>(s), t) = over_4pi * own.area.norm() * means.potential;
            if (target == source.number && other.corners == own.corners) continue;
            for (int k = 0; k < 3; ++k) angles[other.corners[k]] += over_4pi * means.angles[k];
        }
        // A poor conductor magnifies what quadrature leaves of the exact sum.
        const double enclosed = target < source.number ? 1 : target == source.number ? 0.5 : 0;
        angles += (enclosed - angles.sum()) / angles.lpNorm<1>() * angles.cwiseAbs();
        angles *= -own.area.norm();
    });
    return found;
}

void symmetrise(Eigen::MatrixXd& s, Eigen::MatrixXd& reverse, const Boundary& rows, const Boundary& columns) {
    constexpr std::ptrdiff_t tile = 32;
    parallel_chunks(s.cols(), tile, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        for (Eigen::Index i = &s == &reverse ? begin : 0; i < s.rows(); ++i) {
            // The value whose target is the smaller triangle is the better.
            const double row_size = rows.facets[i].area.squaredNorm();
            for (Eigen::Index j = begin; j < end; ++j) {
                const double share = row_size / (row_size + columns.facets[j].area.squaredNorm());
                s(i, j) = reverse(j, i) = share * s(i, j) + (1 - share) * reverse(j, i);
            }
        }
    });
}

Eigen::MatrixXd hypersingular(const Eigen::MatrixXd& s, const Boundary& rows, const Boundary& columns) {
    Eigen::MatrixXd w = Eigen::MatrixXd::Zero(rows.vertex_count, columns.vertex_count);
    parallel_for(w.cols(), 32, [&](std::ptrdiff_t b) {
        for (Eigen::Index t = 0; t < s.rows(); ++t) {
            Vec3 potential = Vec3::Zero();
            for (const auto& [other, k] : columns.around[b])
                potential += s(t, other) * columns.facets[other].curls.col(k);
            const Facet& facet = rows.facets[t];
            for (int k = 0; k < 3; ++k) w(facet.corners[k], b) += facet.curls.col(k).dot(potential);
        }
    });
    return w;
}

}  // namespace headfield::forward::symmetric
