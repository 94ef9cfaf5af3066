#include "mesh/elements/quadratic.hpp"

#include "mesh/elements/edges.hpp"

namespace headfield {

ShapeValues quadratic_values(const ShapeValues& linear) {
    const auto corners = linear.size();
    ShapeValues values{corners * (corners + 1) / 2};
    values.head(corners) = linear.array() * (2 * linear.array() - 1);
    for (auto k = corners; k < values.size(); ++k) {
        const auto [a, b] = tetrahedron_edges[k - corners];
        values[k] = 4 * linear[a] * linear[b];
    }
    return values;
}

Eigen::Matrix<double, 3, 10> quadratic_slopes(const Vec3& local) {
    const std::array linear{1 - local.sum(), local.x(), local.y(), local.z()};
    const std::array slope{Vec3{-1, -1, -1}, Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}};
    Eigen::Matrix<double, 3, 10> slopes;
    for (int k = 0; k < 4; ++k) slopes.col(k) = (4 * linear[k] - 1) * slope[k];
    for (int k = 0; k < 6; ++k) {
        const auto [a, b] = tetrahedron_edges[k];
        slopes.col(4 + k) = 4 * (linear[a] * slope[b] + linear[b] * slope[a]);
    }
    return slopes;
}

std::span<const QuadraturePoint> cubic_quadrature() {
    static const auto rule = [] {
        constexpr std::array places{0.3281633025163817, 0.1080472498984286};
        constexpr std::array shares{0.1362178425370874, 0.1137821574629126};
        std::array<QuadraturePoint, 8> points{};
        for (int k = 0; k < 8; ++k) {
            points[k] = {Vec3::Constant(places[k / 4]), shares[k / 4] / 6};
            if (k % 4 < 3) points[k].local[k % 4] = 1 - 3 * places[k / 4];
        }
        return points;
    }();
    return rule;
}

}  // namespace headfield
