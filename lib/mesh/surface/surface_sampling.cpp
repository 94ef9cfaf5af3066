#include "mesh/surface/surface_sampling.hpp"

#include <queue>

namespace headfield {
namespace {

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

}  // namespace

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
    std::vector<Index> chosen;
    using Reached = std::pair<double, Index>;
    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> front;
    for (Index candidate = 0; candidate < std::ssize(neighbours); ++candidate) {
        if (nearest[candidate] < spacing || neighbours[candidate].empty()) continue;
        chosen.push_back(candidate);
        nearest[candidate] = 0;
        for (front.emplace(0, candidate); !front.empty();) {
            const auto [distance, vertex] = front.top();
            front.pop();
            if (distance > nearest[vertex]) continue;
            for (const Index next : neighbours[vertex]) {
                const double onward = distance + (surface.vertices[next] - surface.vertices[vertex]).norm();
                if (onward >= nearest[next]) continue;
                nearest[next] = onward;
                front.emplace(onward, next);
            }
        }
    }
    return chosen;
}

}  // namespace headfield
