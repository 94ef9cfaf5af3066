#include "mesh/source_selection.hpp"

#include "mesh/surface/surface_sampling.hpp"

namespace headfield {
namespace {

template <class T>
void keep_marked(std::vector<T>& values, const std::vector<bool>& marks) {
    std::vector<T> kept;
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (marks[i]) kept.push_back(values[i]);
    }
    values = std::move(kept);
}

}  // namespace

SourceSpace surface_sources(std::vector<SourceSurface> surfaces, double spacing) {
    SourceSpace sources;
    for (Index s = 0; s < std::ssize(surfaces); ++s) {
        const Surface& surface = surfaces[s].surface;
        const Points normals = vertex_normals(surface);
        const auto chosen = spaced_vertices(surface, spacing);
        surfaces[s].source_triangles = triangles_between(surface, chosen);
        for (const Index vertex : chosen) {
            if (normals[vertex].isZero()) continue;
            sources.positions.push_back(surface.vertices[vertex]);
            sources.normals.push_back(normals[vertex]);
            sources.vertices.push_back({s, vertex});
        }
    }
    sources.surfaces = std::move(surfaces);
    return sources;
}

void keep_sources(SourceSpace& sources, const std::vector<bool>& wanted) {
    keep_marked(sources.positions, wanted);
    keep_marked(sources.normals, wanted);
    keep_marked(sources.vertices, wanted);
}

void move_sources(SourceSpace& sources, const Affine& rigid) {
    for (Vec3& position : sources.positions) position = rigid * position;
    for (Vec3& normal : sources.normals) normal = (rigid.linear() * normal).normalized();
    for (SourceSurface& part : sources.surfaces) {
        for (Vec3& vertex : part.surface.vertices) vertex = rigid * vertex;
        for (Vec3& normal : part.normals) normal = rigid.linear() * normal;
    }
}

}  // namespace headfield
