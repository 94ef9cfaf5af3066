#include "mesh/search/closest_point.hpp"

#include <algorithm>

namespace headfield {
namespace {

std::vector<Box> boxes_of(const Points& vertices, const std::vector<Triangle>& triangles) {
    std::vector<Box> boxes(triangles.size());
    for (std::size_t t = 0; t < triangles.size(); ++t) {
        for (const Index vertex : triangles[t]) boxes[t].extend(vertices[vertex]);
    }
    return boxes;
}

}  // namespace

Vec3 closest_on_triangle(const Vec3& point, const Vec3& a, const Vec3& b, const Vec3& c) {
    const std::array<Vec3, 3> to{a - point, b - point, c - point};
    const Vec3 normal = (b - a).cross(c - a);
    const Vec3 areas{normal.dot(to[1].cross(to[2])), normal.dot(to[2].cross(to[0])), normal.dot(to[0].cross(to[1]))};
    if (areas.minCoeff() > 0) return areas / areas.sum();

    Vec3 weights = Vec3::UnitX();
    double best = to[0].squaredNorm();
    for (int from = 0; from < 3; ++from) {
        const int next = (from + 1) % 3;
        const Vec3 edge = to[next] - to[from];
        if (edge.squaredNorm() == 0) continue;
        const double along = std::clamp(-to[from].dot(edge) / edge.squaredNorm(), 0.0, 1.0);
        const double squared = (to[from] + along * edge).squaredNorm();
        if (squared < best) {
            best = squared;
            weights = (1 - along) * Vec3::Unit(from) + along * Vec3::Unit(next);
        }
    }
    return weights;
}

ClosestPointSearch::ClosestPointSearch(const Points& vertices, std::vector<Triangle> triangles)
    : vertices_{&vertices}, triangles_{std::move(triangles)}, tree_{boxes_of(vertices, triangles_)} {}

std::optional<SurfacePoint> ClosestPointSearch::find(const Vec3& point, double reach) const {
    std::optional<SurfacePoint> best;
    tree_.visit_nearest(point, reach, [&](Index triangle) {
        const Vec3& a = (*vertices_)[triangles_[triangle][0]];
        const Vec3& b = (*vertices_)[triangles_[triangle][1]];
        const Vec3& c = (*vertices_)[triangles_[triangle][2]];
        const Vec3 weights = closest_on_triangle(point, a, b, c);
        const Vec3 position = weights[0] * a + weights[1] * b + weights[2] * c;
        const double distance = (position - point).norm();
        if (best ? distance < best->distance : distance <= reach) best = {position, triangle, weights, distance};
        return distance * distance;
    });
    return best;
}

}  // namespace headfield
