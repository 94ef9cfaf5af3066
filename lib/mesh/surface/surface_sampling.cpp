#include "mesh/surface/surface_sampling.hpp"

#include <limits>
#include <queue>

namespace headfield {

namespace {

/// Gives each vertex that is nearer to one of `seeds` than `nearest` says to that seed, along edges (Dijkstra 1959).
void claim_nearer(const Surface& surface, const std::vector<std::vector<Index>>& neighbours,
                  const std::vector<Index>& seeds, std::vector<double>& nearest, std::vector<Index>& owners) {
    using Reached = std::pair<double, Index>;
    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> front;
    for (const Index seed : seeds) {
        nearest[seed] = 0;
        owners[seed] = seed;
        front.emplace(0, seed);
    }
    while (!front.empty()) {
        const auto [distance, vertex] = front.top();
        front.pop();
        if (distance > nearest[vertex]) continue;
        for (const Index next : neighbours[vertex]) {
            const double onward = distance + (surface.vertices[next] - surface.vertices[vertex]).norm();
            if (onward >= nearest[next]) continue;
            nearest[next] = onward;
            owners[next] = owners[vertex];
            front.emplace(onward, next);
        }
    }
}

}  // namespace

std::vector<std::vector<Index>> vertex_neighbours(const Surface& surface) {
    std::vector<std::vector<Index>> neighbours(surface.vertices.size());
    for (const Triangle& triangle : surface.triangles) {
        for (int k = 0; k < 3; ++k) {
            neighbours[triangle[k]].push_back(triangle[(k + 1) % 3]);
            neighbours[triangle[(k + 1) % 3]].push_back(triangle[k]);
        }
    }
    return neighbours;
}

Points vertex_normals(const Surface& surface) {
    const Points& vertices = surface.vertices;
    Points normals(vertices.size(), Vec3::Zero());
    for (const auto& [a, b, c] : surface.triangles) {
        const Vec3 normal = (vertices[b] - vertices[a]).cross(vertices[c] - vertices[a]).normalized();
        for (const Index corner : {a, b, c}) normals[corner] += normal;
    }
    for (Vec3& normal : normals) normal.normalize();
    return normals;
}

std::vector<Index> spaced_vertices(const Surface& surface, double spacing) {
    const auto neighbours = vertex_neighbours(surface);
    std::vector<double> nearest(neighbours.size(), spacing);
    std::vector<Index> owners(neighbours.size(), -1);
    std::vector<Index> chosen;
    for (Index candidate = 0; candidate < std::ssize(neighbours); ++candidate) {
        if (nearest[candidate] < spacing || neighbours[candidate].empty()) continue;
        chosen.push_back(candidate);
        claim_nearer(surface, neighbours, {candidate}, nearest, owners);
    }
    return chosen;
}

std::vector<Triangle> triangles_between(const Surface& surface, const std::vector<Index>& chosen) {
    std::vector<double> nearest(surface.vertices.size(), std::numeric_limits<double>::infinity());
    std::vector<Index> owners(nearest.size(), -1);
    claim_nearer(surface, vertex_neighbours(surface), chosen, nearest, owners);
    std::vector<Triangle> triangles;
    for (const auto& [a, b, c] : surface.triangles) {
        if (owners[a] != owners[b] && owners[b] != owners[c] && owners[c] != owners[a])
            triangles.push_back({owners[a], owners[b], owners[c]});
    }
    return triangles;
}

}  // namespace headfield
