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
    draw(surface, [&](const Triangle& t, const Vec3& weights, double lit) {
        const bool is_marked = !marked.empty() && weights.dot(Vec3(marked[t[0]], marked[t[1]], marked[t[2]])) > 0.3;
        return is_marked ? mix(backdrop, mark_colour, 0.6 + 0.4 * lit)
                         : mix(backdrop, surface_colour, 0.22 + 0.7 * lit);
    });
}

ShadedSurface::ShadedSurface(const Surface& surface, const std::vector<Colour>& colours, const View& view)
    : view_{view}, image_{size, backdrop}, depths_(size * size, -HUGE_VAL) {
    draw(surface, [&](const Triangle& t, const Vec3& weights, double lit) {
        int nearest = 0;
        weights.maxCoeff(&nearest);
        return mix(backdrop, colours[t[nearest]], 0.4 + 0.6 * std::round(24 * lit) / 24);
    });
}

void ShadedSurface::draw(const Surface& surface,
                         const std::function<Colour(const Triangle&, const Vec3&, double)>& shade) {
    const Points normals = vertex_normals(surface);
    const Vec3 light = (view_.toward_eye() + 0.5 * view_.up - 0.35 * view_.right).normalized();
    for (const Triangle& triangle : surface.triangles) {
        std::array<Vec2, 3> corners;
        Vec3 depths;
        Vec3 lights;
        for (int k = 0; k < 3; ++k) {
            corners[k] = view_.project(surface.vertices[triangle[k]], size);
            depths[k] = view_.depth(surface.vertices[triangle[k]]);
            lights[k] = std::max(0.0, normals[triangle[k]].dot(light));
        }
        fill_triangle(size, corners, [&](int x, int y, const Vec3& weights) {
            double& nearest = depths_[y * size + x];
            if (weights.dot(depths) <= nearest) return;
            nearest = weights.dot(depths);
            constexpr double levels = 48;
            image_.at(x, y) = shade(triangle, weights, std::round(levels * weights.dot(lights)) / levels);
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
