#include "mesh/surface/surface_holes.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/units.hpp"

namespace headfield {
namespace {

using Loop = std::vector<Index>;

void drop_repeated_triangles(Surface& surface, const std::string& name) {
    std::set<Triangle> seen;
    std::vector<Triangle> kept;
    for (const Triangle& triangle : surface.triangles) {
        Triangle sorted = triangle;
        std::ranges::sort(sorted);
        if (seen.insert(sorted).second) kept.push_back(triangle);
    }
    if (kept.size() == surface.triangles.size()) return;
    note("{}: dropped {} repeated triangles", name, surface.triangles.size() - kept.size());
    surface.triangles = std::move(kept);
}

/// The closed chains of edges that have one triangle.
std::vector<Loop> find_rims(const Surface& surface) {
    std::map<std::pair<Index, Index>, int> uses;
    for (const Triangle& triangle : surface.triangles) {
        for (int k = 0; k < 3; ++k) ++uses[std::minmax(triangle[k], triangle[(k + 1) % 3])];
    }
    std::set<std::pair<Index, Index>> steps;
    for (const auto& [edge, count] : uses) {
        if (count == 1) steps.insert({edge, {edge.second, edge.first}});
    }
    std::vector<Loop> rims;
    for (Loop path; !steps.empty();) {
        const auto step = path.empty() ? steps.begin() : steps.lower_bound({path.back(), 0});
        if (step == steps.end() || (!path.empty() && step->first != path.back())) {
            path.clear();
            continue;
        }
        const auto [from, to] = *step;
        steps.erase(step);
        steps.erase({to, from});
        if (path.empty()) path.push_back(from);
        if (const auto again = std::ranges::find(path, to); again != path.end()) {
            rims.emplace_back(again, path.end());
            path.erase(again, path.end());
        }
        path.push_back(to);
    }
    return rims;
}

/// Rings of ever fewer vertices towards the centre, so that the triangles keep the size of the rim's edges.
void cap(Surface& surface, Loop rim, const Vec3& centre) {
    auto& [vertices, triangles] = surface;
    while (rim.size() > 8) {
        const std::size_t outer = rim.size();
        const std::size_t inner = outer - 6;
        Loop ring;
        for (std::size_t k = 0; k < inner; ++k) {
            const double along = static_cast<double>(k * outer % inner) / static_cast<double>(inner);
            const std::size_t before = k * outer / inner;
            const Vec3 on_rim = (1 - along) * vertices[rim[before]] + along * vertices[rim[(before + 1) % outer]];
            ring.push_back(static_cast<Index>(vertices.size()));
            vertices.emplace_back(centre + (on_rim - centre) * inner / outer);
        }
        for (std::size_t o = 0, i = 0; o < outer || i < inner;) {
            const bool along_rim = (2 * o + 1) * inner < (2 * i + 1) * outer;
            triangles.push_back(
                {rim[o % outer], along_rim ? rim[(o + 1) % outer] : ring[(i + 1) % inner], ring[i % inner]});
            ++(along_rim ? o : i);
        }
        rim = std::move(ring);
    }
    if (rim.size() == 3) return triangles.push_back({rim[0], rim[1], rim[2]});
    for (std::size_t k = 0; k < rim.size(); ++k) {
        triangles.push_back({rim[k], rim[(k + 1) % rim.size()], static_cast<Index>(vertices.size())});
    }
    vertices.push_back(centre);
}

}  // namespace

void close_holes(Surface& surface, const std::string& name) {
    drop_repeated_triangles(surface, name);
    const double span = bounding_box(surface.vertices).sizes().maxCoeff();
    const auto rims = find_rims(surface);
    double widest = 0;
    Vec3 place = Vec3::Zero();
    for (const Loop& rim : rims) {
        Box box;
        Vec3 centre = Vec3::Zero();
        for (const Index vertex : rim) {
            box.extend(surface.vertices[vertex]);
            centre += surface.vertices[vertex] / static_cast<double>(rim.size());
        }
        const double width = box.sizes().maxCoeff();
        if (width > 0.75 * span) {
            refuse("the surface is open, {:.0f} mm wide around {}. Give a closed one.", width / units::mm,
                   describe(centre));
        }
        if (width > widest) std::tie(widest, place) = std::tie(width, centre);
        cap(surface, rim, centre);
    }
    if (rims.empty()) return;
    warn("{} is open. Holes closed: {}; the widest is {:.0f} mm across, at {}.", name, rims.size(), widest / units::mm,
         describe(place));
}

}  // namespace headfield
