#include "mesh/surface/surface_repair.hpp"

#include <algorithm>
#include <map>

#include "core/diagnostics.hpp"
#include "core/error.hpp"

namespace headfield {
namespace {

struct Neighbour {
    Index triangle;
    bool agrees;  ///< It runs along the shared edge the other way.
};

/// The neighbours of each triangle. An opening is an edge that does not have exactly two triangles.
std::vector<std::vector<Neighbour>> find_neighbours(const Surface& surface, Openings openings) {
    struct Side {
        std::pair<Index, Index> edge;
        Index triangle;
        bool rising;
    };
    std::vector<Side> sides;
    for (Index t = 0; t < std::ssize(surface.triangles); ++t) {
        for (int k = 0; k < 3; ++k) {
            const Index from = surface.triangles[t][k];
            const Index to = surface.triangles[t][(k + 1) % 3];
            sides.push_back({std::minmax(from, to), t, from < to});
        }
    }
    std::stable_sort(sides.begin(), sides.end(), [](const Side& a, const Side& b) { return a.edge < b.edge; });

    std::vector<std::vector<Neighbour>> neighbours(surface.triangles.size());
    std::ptrdiff_t count = 0;
    for (auto side = sides.begin(); side != sides.end(); side += count) {
        count = std::find_if(side, sides.end(), [&](const Side& s) { return s.edge != side->edge; }) - side;
        if (count != 2 && openings == Openings::allowed) continue;
        const Vec3 place = (surface.vertices[side->edge.first] + surface.vertices[side->edge.second]) / 2;
        if (count == 1) refuse("the surface is open: it has a hole at {}. Close it in a mesh editor.", describe(place));
        if (count > 2) {
            refuse("{} triangles share the edge at {}. Remove the extra ones in a mesh editor.", count,
                   describe(place));
        }
        const bool agrees = side[0].rising != side[1].rising;
        neighbours[side[0].triangle].push_back({side[1].triangle, agrees});
        neighbours[side[1].triangle].push_back({side[0].triangle, agrees});
    }
    return neighbours;
}

/// 1 if the triangles of a part face outward once each is multiplied by its `sense`, and otherwise -1.
int outward_sense(const Surface& surface, const std::vector<Index>& part, const std::vector<int>& sense) {
    Vec3 centre = Vec3::Zero();
    for (const Index t : part) centre += surface.vertices[surface.triangles[t][0]] / static_cast<double>(part.size());
    double volume = 0;
    double area = 0;
    Vec3 opening = Vec3::Zero();
    int votes = 0;
    for (const Index t : part) {
        const auto corner = [&](int k) -> Vec3 { return surface.vertices[surface.triangles[t][k]] - centre; };
        const Vec3 normal = sense[t] * (corner(1) - corner(0)).cross(corner(2) - corner(0));
        volume += corner(0).dot(normal);
        area += normal.norm();
        opening += normal;
        votes += sense[t];
    }
    // The normals of a closed surface cancel. A hemisphere of cortex without its medial wall leaves under a tenth.
    return (opening.norm() < 0.1 * area ? volume : votes) >= 0 ? 1 : -1;
}

}  // namespace

Surface welded(const Surface& surface) {
    Surface result;
    std::map<std::array<double, 3>, Index> numbers;
    for (Triangle triangle : surface.triangles) {
        for (Index& corner : triangle) {
            const Vec3& v = surface.vertices[corner];
            const auto [entry, added] = numbers.try_emplace({v.x(), v.y(), v.z()}, std::ssize(numbers));
            if (added) result.vertices.push_back(v);
            corner = entry->second;
        }
        const auto [a, b, c] = triangle;
        if (a != b && b != c && c != a) result.triangles.push_back(triangle);
    }
    return result;
}

Points orient_parts(Surface& surface, const std::string& name, Openings openings) {
    const auto neighbours = find_neighbours(surface, openings);
    std::vector<int> sense(neighbours.size());
    Points parts;
    std::size_t turned = 0;
    for (Index first = 0; first < std::ssize(sense); ++first) {
        if (sense[first] != 0) continue;
        parts.push_back(surface.vertices[surface.triangles[first][0]]);
        std::vector<Index> part{first};
        sense[first] = 1;
        for (std::size_t next = 0; next < part.size(); ++next) {
            const Index t = part[next];
            for (const auto [other, agrees] : neighbours[t]) {
                if (sense[other] != 0) continue;
                sense[other] = agrees ? sense[t] : -sense[t];
                part.push_back(other);
            }
        }
        const int outward = outward_sense(surface, part, sense);
        for (const Index t : part) {
            if (sense[t] == outward) continue;
            std::swap(surface.triangles[t][1], surface.triangles[t][2]);
            ++turned;
        }
    }
    if (turned > 0) note("{}: turned {} of {} triangles to face outward", name, turned, sense.size());
    return parts;
}

}  // namespace headfield
