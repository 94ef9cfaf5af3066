#include "mesh/source_neighbours.hpp"

#include <algorithm>
#include <numbers>

#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"

namespace headfield {
namespace {

double triangle_area(const Points& vertices, const Triangle& t) {
    return (vertices[t[1]] - vertices[t[0]]).cross(vertices[t[2]] - vertices[t[0]]).norm() / 2;
}

void add_surface(SourceGraph& graph, const SourceSpace& sources, Index number) {
    const auto& part = sources.surfaces[number];
    const Points& vertices = part.surface.vertices;
    std::vector<Index> source_at(vertices.size(), -1);
    for (Index s = 0; s < std::ssize(sources.vertices); ++s) {
        if (sources.vertices[s].surface == number) source_at[sources.vertices[s].vertex] = s;
    }
    // The triangles between sources cut across folds, so they are scaled to the whole surface's area.
    double whole = 0;
    double coarse = 0;
    for (const Triangle& t : part.surface.triangles) whole += triangle_area(vertices, t);
    for (const Triangle& t : part.source_triangles) coarse += triangle_area(vertices, t);
    for (const Triangle& t : part.source_triangles) {
        for (int k = 0; k < 3; ++k) {
            const Index own = source_at[t[k]];
            if (own < 0) continue;
            graph.areas[own] += triangle_area(vertices, t) / 3 * whole / coarse;
            if (const Index next = source_at[t[(k + 1) % 3]]; next >= 0) graph.neighbours[own].push_back(next);
        }
    }
}

void add_nearest(SourceGraph& graph, const SourceSpace& sources) {
    constexpr std::ptrdiff_t wanted = 6;
    const Points& positions = sources.positions;
    const auto count = std::ssize(positions);
    std::vector<double> reaches(count);
    parallel_for(count, 64, [&](std::ptrdiff_t s) {
        std::vector<std::pair<double, Index>> nearest;
        for (Index other = 0; other < count; ++other) {
            const double distance = (positions[other] - positions[s]).squaredNorm();
            if (other == s || (std::ssize(nearest) == wanted && distance >= nearest.back().first)) continue;
            if (!sources.normals.empty() && sources.normals[other].dot(sources.normals[s]) < -0.2) continue;
            nearest.insert(std::ranges::upper_bound(nearest, std::pair{distance, other}), {distance, other});
            nearest.resize(std::min(std::ssize(nearest), wanted));
        }
        for (const auto& [distance, other] : nearest) graph.neighbours[s].push_back(other);
        reaches[s] = nearest.empty() ? 0 : std::sqrt(nearest.back().first);
    });
    const double usual = quantile(reaches, 0.5);
    for (std::ptrdiff_t s = 0; s < count; ++s) {
        std::erase_if(graph.neighbours[s],
                      [&](Index other) { return (positions[other] - positions[s]).norm() > 2 * usual; });
    }
    if (!sources.normals.empty()) graph.areas.assign(count, std::numbers::pi * usual * usual / wanted);
}

}  // namespace

SourceGraph source_graph(const SourceSpace& sources) {
    const auto count = std::ssize(sources.positions);
    SourceGraph graph{std::vector<std::vector<Index>>(count), {}};
    const auto lacks_triangles = [](const SourceSurface& part) { return part.source_triangles.empty(); };
    if (sources.surfaces.empty() || std::ranges::any_of(sources.surfaces, lacks_triangles)) {
        add_nearest(graph, sources);
    } else {
        graph.areas.resize(count);
        for (Index number = 0; number < std::ssize(sources.surfaces); ++number) add_surface(graph, sources, number);
    }
    const auto one_way = graph.neighbours;
    for (Index s = 0; s < count; ++s) {
        for (const Index other : one_way[s]) graph.neighbours[other].push_back(s);
    }
    for (auto& own : graph.neighbours) {
        std::ranges::sort(own);
        own.erase(std::unique(own.begin(), own.end()), own.end());
    }
    return graph;
}

}  // namespace headfield
