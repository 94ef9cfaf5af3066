#include "mesh/surface/surface_crossing.hpp"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Polygon_mesh_processing/self_intersections.h>
#include <CGAL/Surface_mesh.h>

namespace headfield {

std::optional<Crossing> find_crossing(const std::vector<Surface>& surfaces) {
    using Mesh = CGAL::Surface_mesh<CGAL::Exact_predicates_inexact_constructions_kernel::Point_3>;
    Mesh all;
    std::vector<std::size_t> owners;
    Points centres;
    for (std::size_t s = 0; s < surfaces.size(); ++s) {
        const auto& [vertices, triangles] = surfaces[s];
        const auto vertex = [first = all.number_of_vertices()](Index v) { return Mesh::Vertex_index{first + v}; };
        for (const Vec3& v : vertices) all.add_vertex({v.x(), v.y(), v.z()});
        for (const auto& [a, b, c] : triangles) {
            owners.push_back(s);
            centres.emplace_back((vertices[a] + vertices[b] + vertices[c]) / 3);
            // Two sheets that meet in a vertex cannot be added.
            if (!all.add_face(vertex(a), vertex(b), vertex(c)).is_valid()) return Crossing{s, s, centres.back(), 1};
        }
    }

    std::vector<std::pair<Mesh::Face_index, Mesh::Face_index>> pairs;
    CGAL::Polygon_mesh_processing::self_intersections(all, std::back_inserter(pairs));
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
