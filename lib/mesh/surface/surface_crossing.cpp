#include "mesh/surface/surface_crossing.hpp"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Polygon_mesh_processing/self_intersections.h>
#include <CGAL/Surface_mesh.h>

namespace headfield {

namespace {

using Mesh = CGAL::Surface_mesh<CGAL::Exact_predicates_inexact_constructions_kernel::Point_3>;
using FacePairs = std::vector<std::pair<Mesh::Face_index, Mesh::Face_index>>;

/// Stops at the first triangle that cannot be added, which is where two sheets meet in a vertex, and gives that.
const Triangle* add_surface(Mesh& mesh, const Surface& surface) {
    const auto vertex = [first = mesh.number_of_vertices()](Index v) { return Mesh::Vertex_index{first + v}; };
    for (const Vec3& v : surface.vertices) mesh.add_vertex({v.x(), v.y(), v.z()});
    for (const Triangle& triangle : surface.triangles) {
        if (!mesh.add_face(vertex(triangle[0]), vertex(triangle[1]), vertex(triangle[2])).is_valid()) return &triangle;
    }
    return nullptr;
}

FacePairs crossing_pairs(const Mesh& mesh) {
    FacePairs pairs;
    CGAL::Polygon_mesh_processing::self_intersections(mesh, std::back_inserter(pairs));
    return pairs;
}

}  // namespace

std::vector<Index> crossing_triangles(const Surface& surface) {
    Mesh mesh;
    if (add_surface(mesh, surface) != nullptr) return {};
    std::vector<Index> triangles;
    for (const auto& [a, b] : crossing_pairs(mesh))
        triangles.insert(triangles.end(), {static_cast<Index>(a), static_cast<Index>(b)});
    return triangles;
}

std::optional<Crossing> find_crossing(const std::vector<Surface>& surfaces) {
    Mesh all;
    std::vector<std::size_t> owners;
    Points centres;
    for (std::size_t s = 0; s < surfaces.size(); ++s) {
        const auto centre_of = [&vertices = surfaces[s].vertices](const Triangle& t) {
            return Vec3{(vertices[t[0]] + vertices[t[1]] + vertices[t[2]]) / 3};
        };
        if (const Triangle* pinched = add_surface(all, surfaces[s])) return Crossing{s, s, centre_of(*pinched), 1};
        std::ranges::transform(surfaces[s].triangles, std::back_inserter(centres), centre_of);
        owners.resize(centres.size(), s);
    }
    auto pairs = crossing_pairs(all);
    if (pairs.empty()) return std::nullopt;
    for (auto& [a, b] : pairs) {
        if (b < a) std::swap(a, b);
    }
    const auto owners_of = [&](const auto& pair) { return std::pair{owners[pair.first], owners[pair.second]}; };
    const auto lowest = *std::min_element(pairs.begin(), pairs.end(), [&](const auto& a, const auto& b) {
        return std::pair{owners_of(a), a} < std::pair{owners_of(b), b};
    });
    const auto count =
        std::count_if(pairs.begin(), pairs.end(), [&](const auto& p) { return owners_of(p) == owners_of(lowest); });
    return Crossing{owners[lowest.first], owners[lowest.second], centres[lowest.first],
                    static_cast<std::size_t>(count)};
}

}  // namespace headfield
