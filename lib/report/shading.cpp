#include "report/shading.hpp"

#include <algorithm>

#include "mesh/surface/surface_sampling.hpp"

namespace headfield::report {
namespace {

constexpr int size = 520;
constexpr Colour surface_colour{222, 220, 218};

}  // namespace

ShadedSurface::ShadedSurface(const Surface& surface, const View& view, const std::vector<char>& marked)
    : view_{view}, image_{size, backdrop}, depths_(size * size, -HUGE_VAL) {
    const Points normals = vertex_normals(surface);
    const Vec3 light = (view.toward_eye() + 0.5 * view.up - 0.35 * view.right).normalized();
    for (const Triangle& triangle : surface.triangles) {
        std::array<Vec2, 3> corners;
        Vec3 depths;
        Vec3 lights;
        Vec3 marks = Vec3::Zero();
        for (int k = 0; k < 3; ++k) {
            corners[k] = view.project(surface.vertices[triangle[k]], size);
            depths[k] = view.depth(surface.vertices[triangle[k]]);
            lights[k] = std::max(0.0, normals[triangle[k]].dot(light));
            if (!marked.empty()) marks[k] = marked[triangle[k]];
        }
        fill_triangle(size, corners, [&](int x, int y, const Vec3& weights) {
            double& nearest = depths_[y * size + x];
            if (weights.dot(depths) <= nearest) return;
            nearest = weights.dot(depths);
            constexpr double levels = 48;
            const double lit = std::round(levels * weights.dot(lights)) / levels;
            image_.at(x, y) = weights.dot(marks) > 0.3 ? mix(backdrop, mark_colour, 0.6 + 0.4 * lit)
                                                       : mix(backdrop, surface_colour, 0.22 + 0.7 * lit);
        });
    }
}

std::optional<Vec3> ShadedSurface::point_at(int x, int y) const {
    const double depth = depths_[y * size + x];
    if (std::isinf(depth)) return std::nullopt;
    return view_.pixel_centre(x, y, size) + depth * view_.toward_eye();
}

bool ShadedSurface::hides(const Vec3& point, double slack) const {
    const Vec2 at = view_.project(point, size);
    if (at.minCoeff() < 0 || at.maxCoeff() >= size) return false;
    return depths_[static_cast<int>(at.y()) * size + static_cast<int>(at.x())] > view_.depth(point) + slack;
}

}  // namespace headfield::report
