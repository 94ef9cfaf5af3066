#include "mesh/surface/surface_separation.hpp"

#include <algorithm>

#include "mesh/search/closest_point.hpp"

namespace headfield {
namespace {

/// Nearer surfaces leave no room for cells of a sound shape.
constexpr double touching = 0.1 * units::mm;

Points area_weighted_normals(const Surface& surface) {
    Points normals(surface.vertices.size(), Vec3::Zero());
    for (const Triangle& triangle : surface.triangles) {
        const auto corner = [&](int k) -> const Vec3& { return surface.vertices[triangle[k]]; };
        for (const Index vertex : triangle) normals[vertex] += (corner(1) - corner(0)).cross(corner(2) - corner(0));
    }
    for (Vec3& normal : normals) normal.normalize();
    return normals;
}

/// The corners of a triangle and the middles of its edges, since two edges can cross with every corner clear.
std::array<Vec3, 6> probes_of(const Surface& surface, const Triangle& triangle) {
    const Vec3& a = surface.vertices[triangle[0]];
    const Vec3& b = surface.vertices[triangle[1]];
    const Vec3& c = surface.vertices[triangle[2]];
    return {a, b, c, (a + b) / 2, (b + c) / 2, (c + a) / 2};
}

/// Calls visit(own triangle, probe, nearest point, height) for each probe of `own` that is near `other`. The height is
/// positive on the side that `other` faces.
template <class Visit>
void for_each_near_probe(const Surface& own, const Surface& other, const Visit& visit) {
    const ClosestPointSearch search{other};
    const Points normals = area_weighted_normals(other);
    for (const Triangle& triangle : own.triangles) {
        const auto probes = probes_of(own, triangle);
        for (int probe = 0; probe < 6; ++probe) {
            const auto nearest = search.find(probes[probe], farthest_surface_move);
            if (!nearest) continue;
            Vec3 normal = Vec3::Zero();
            for (int k = 0; k < 3; ++k) normal += nearest->weights[k] * normals[other.triangles[nearest->triangle][k]];
            visit(triangle, probe, *nearest,
                  std::copysign(nearest->distance, normal.dot(probes[probe] - nearest->position)));
        }
    }
}

/// For each vertex of `outer`, how much the gap beside it falls short of the least.
std::vector<double> shortfalls(const Surface& inner, const Surface& outer) {
    std::vector<double> found(outer.vertices.size());
    const auto need = [&](Index vertex, double gap) {
        found[vertex] = std::max(found[vertex], least_surface_gap - gap);
    };
    for_each_near_probe(outer, inner,
                        [&](const Triangle& triangle, int probe, const SurfacePoint& /*on*/, double height) {
                            need(triangle[probe % 3], height);
                            if (probe >= 3) need(triangle[(probe + 1) % 3], height);
                        });
    for_each_near_probe(inner, outer,
                        [&](const Triangle& /*own*/, int /*probe*/, const SurfacePoint& on, double height) {
                            for (int k = 0; k < 3; ++k) {
                                if (on.weights[k] > 0.1) need(outer.triangles[on.triangle][k], -height);
                            }
                        });
    return found;
}

}  // namespace

std::optional<Separation> separate(const Surface& inner, Surface& outer) {
    auto needed = shortfalls(inner, outer);
    if (std::ranges::max(needed) < least_surface_gap - touching) return std::nullopt;
    const Points normals = area_weighted_normals(outer);
    Surface moved = outer;
    for (int round = 0; round < 8 && std::ranges::max(needed) > touching / 2; ++round) {
        for (std::size_t v = 0; v < needed.size(); ++v) moved.vertices[v] += needed[v] * normals[v];
        needed = shortfalls(inner, moved);
    }
    Separation done;
    for (std::size_t v = 0; v < needed.size(); ++v) {
        const double distance = (moved.vertices[v] - outer.vertices[v]).norm();
        done.vertices += distance > 0 ? 1 : 0;
        if (distance > done.farthest) done = {done.vertices, distance, outer.vertices[v]};
    }
    if (done.farthest > farthest_surface_move) return std::nullopt;
    outer = std::move(moved);
    return done;
}

}  // namespace headfield
