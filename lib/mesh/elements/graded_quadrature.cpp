#include "mesh/elements/graded_quadrature.hpp"

#include <vector>

namespace headfield {
namespace {

/// Each pair is a barycentric coordinate that two corners share, and the weight of its three points.
std::vector<QuadraturePoint> symmetric_rule(std::initializer_list<std::pair<double, double>> orbits) {
    std::vector<QuadraturePoint> points;
    for (const auto& [a, weight] : orbits) {
        for (const Vec3& at : {Vec3{a, a, 0}, Vec3{1 - 2 * a, a, 0}, Vec3{a, 1 - 2 * a, 0}})
            points.push_back({at, weight / 2});
    }
    return points;
}

}  // namespace

std::span<const QuadraturePoint> triangle_quadrature(int degree) {
    static const auto quadratic = symmetric_rule({{1.0 / 6, 1.0 / 3}});
    static const auto quartic =
        symmetric_rule({{0.445948490915965, 0.223381589678011}, {0.091576213509771, 0.109951743655322}});
    return degree <= 2 ? quadratic : quartic;
}

}  // namespace headfield
