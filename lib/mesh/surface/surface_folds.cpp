#include "mesh/surface/surface_folds.hpp"

#include <algorithm>
#include <set>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "mesh/search/closest_point.hpp"
#include "mesh/surface/surface_crossing.hpp"
#include "mesh/surface/surface_sampling.hpp"

namespace headfield {
namespace {

/// The triangles that cross another, or lie folded back on their neighbours, which leaves no room for cells.
std::vector<Index> folded_triangles(const Surface& surface) {
    auto folded = crossing_triangles(surface);
    const Points normals = vertex_normals(surface);
    for (Index t = 0; t < std::ssize(surface.triangles); ++t) {
        const auto [a, b, c] = surface.triangles[t];
        const Vec3 own = (surface.vertices[b] - surface.vertices[a]).cross(surface.vertices[c] - surface.vertices[a]);
        if (own.dot(normals[a] + normals[b] + normals[c]) < 0) folded.push_back(t);
    }
    return folded;
}

}  // namespace

void smooth_folds(Surface& surface, const std::string& name) {
    constexpr int most_rounds = 24;
    constexpr double most_share = 0.05;
    constexpr double farthest_move = 6 * units::mm;
    if (crossing_triangles(surface).empty()) return;
    const auto neighbours = vertex_neighbours(surface);
    Surface mended = surface;
    std::set<Index> moved;
    auto folded = folded_triangles(mended);
    for (int round = 0; round < most_rounds && !folded.empty(); ++round) {
        std::set<Index> patch;
        for (const Index t : folded) patch.insert(mended.triangles[t].begin(), mended.triangles[t].end());
        // A fold that stays takes in a further ring of vertices.
        for (int ring = 0; ring < round / 4; ++ring) {
            for (const Index v : std::set{patch}) patch.insert(neighbours[v].begin(), neighbours[v].end());
        }
        moved.insert(patch.begin(), patch.end());
        if (static_cast<double>(moved.size()) > std::max(most_share * static_cast<double>(neighbours.size()), 12.0))
            return;
        for (int sweep = 0; sweep < 2; ++sweep) {
            for (const Index v : patch) {
                Vec3 sum = Vec3::Zero();
                for (const Index other : neighbours[v]) sum += mended.vertices[other];
                mended.vertices[v] = sum / static_cast<double>(neighbours[v].size());
            }
        }
        folded = folded_triangles(mended);
    }
    if (!crossing_triangles(mended).empty()) return;

    const ClosestPointSearch search{mended};
    std::pair<double, Index> farthest{0, *moved.begin()};
    for (const Index v : moved) {
        const auto nearest = search.find(surface.vertices[v], farthest_move);
        if (!nearest) return;
        farthest = std::max(farthest, {nearest->distance, v});
    }
    warn(
        "{} has small folds, where it passes through itself. They were smoothed out by moving {} of its {} vertices, "
        "which changes it by up to {:.1f} mm, at {}.",
        name, moved.size(), neighbours.size(), farthest.first / units::mm, describe(surface.vertices[farthest.second]));
    surface = std::move(mended);
}

}  // namespace headfield
