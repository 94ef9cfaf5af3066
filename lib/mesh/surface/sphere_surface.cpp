#include "mesh/surface/sphere_surface.hpp"

#include <algorithm>
#include <map>
#include <numbers>

namespace headfield {
namespace {

/// With unit radius.
Surface icosahedron() {
    Surface solid;
    for (int k = 0; k < 12; ++k) {
        Vec3 vertex = Vec3::Zero();
        vertex[k / 4] = k % 2 == 0 ? 1 : -1;
        vertex[(k / 4 + 1) % 3] = k % 4 < 2 ? std::numbers::phi : -std::numbers::phi;
        solid.vertices.push_back(vertex.normalized());
    }
    const auto& v = solid.vertices;
    const auto adjacent = [&](Index a, Index b) { return v[a].dot(v[b]) > 0; };
    for (Index a = 0; a < 12; ++a) {
        for (Index b = a + 1; b < 12; ++b) {
            for (Index c = a + 1; c < 12; ++c) {
                const bool anticlockwise = v[a].dot(v[b].cross(v[c])) > 0.1;
                if (anticlockwise && adjacent(a, b) && adjacent(b, c) && adjacent(c, a)) {
                    solid.triangles.push_back({a, b, c});
                }
            }
        }
    }
    return solid;
}

}  // namespace

Surface sphere_surface(const Vec3& centre, double radius, double edge) {
    const Surface solid = icosahedron();
    const double arc = std::atan(2.0);
    // Edges inside a face come out about 9% longer than those along its sides.
    const int parts = std::max(1, static_cast<int>(std::lround(1.09 * arc * radius / edge)));

    Surface surface;
    // A vertex is known by its whole-numbered weights on the icosahedron's corners, which neighbouring faces share.
    std::map<std::array<int, 12>, Index> numbers;
    for (const Triangle& face : solid.triangles) {
        const auto vertex = [&](int i, int j) {
            std::array<int, 12> weights{};
            weights[face[0]] = parts - i - j;
            weights[face[1]] = i;
            weights[face[2]] = j;
            const auto [entry, is_new] = numbers.try_emplace(weights, static_cast<Index>(surface.vertices.size()));
            if (is_new) {
                // Sines space the vertices by equal angles.
                Vec3 direction = Vec3::Zero();
                for (const Index k : face) direction += std::sin(arc * weights[k] / parts) * solid.vertices[k];
                surface.vertices.emplace_back(centre + radius * direction.normalized());
            }
            return entry->second;
        };
        for (int i = 0; i < parts; ++i) {
            for (int j = 0; i + j < parts; ++j) {
                surface.triangles.push_back({vertex(i, j), vertex(i + 1, j), vertex(i, j + 1)});
                if (j > 0) surface.triangles.push_back({vertex(i, j), vertex(i + 1, j - 1), vertex(i + 1, j)});
            }
        }
    }
    return surface;
}

}  // namespace headfield
