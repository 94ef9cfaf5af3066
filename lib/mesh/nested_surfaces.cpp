#include "mesh/nested_surfaces.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/error.hpp"
#include "core/run_record.hpp"
#include "mesh/surface_crossing.hpp"

namespace headfield {
namespace {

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

struct Neighbour {
    Index triangle;
    bool agrees;  ///< It runs along the shared edge the other way.
};

/// The three neighbours of each triangle. Refuses an edge that does not have exactly two triangles.
std::vector<std::vector<Neighbour>> find_neighbours(const Surface& surface) {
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
    for (auto side = sides.begin(); side != sides.end(); side += 2) {
        const auto count = std::find_if(side, sides.end(), [&](const Side& s) { return s.edge != side->edge; }) - side;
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

/// Turns each connected part outward, and returns a vertex of each.
Points orient_parts(Surface& surface, const std::string& name) {
    const auto neighbours = find_neighbours(surface);
    std::vector<int> sense(neighbours.size());
    Points parts;
    std::size_t turned = 0;
    for (Index first = 0; first < std::ssize(sense); ++first) {
        if (sense[first] != 0) continue;
        const Vec3 apex = parts.emplace_back(surface.vertices[surface.triangles[first][0]]);
        std::vector<Index> part{first};
        sense[first] = 1;
        double volume = 0;
        for (std::size_t next = 0; next < part.size(); ++next) {
            const Index t = part[next];
            const auto corner = [&](int k) -> Vec3 { return surface.vertices[surface.triangles[t][k]] - apex; };
            volume += sense[t] * corner(0).dot(corner(1).cross(corner(2)));
            for (const auto [other, agrees] : neighbours[t]) {
                if (sense[other] != 0) continue;
                sense[other] = agrees ? sense[t] : -sense[t];
                part.push_back(other);
            }
        }
        for (const Index t : part) {
            if (sense[t] * volume >= 0) continue;
            std::swap(surface.triangles[t][1], surface.triangles[t][2]);
            ++turned;
        }
    }
    if (turned > 0) note("{}: turned {} of {} triangles to face outward", name, turned, sense.size());
    return parts;
}

/// By the parity of the winding number, from the solid angles of Van Oosterom and Strackee (1983).
bool encloses(const Surface& surface, const Vec3& point) {
    double half_angles = 0;
    for (const Triangle& triangle : surface.triangles) {
        const auto towards = [&](int k) -> Vec3 { return (surface.vertices[triangle[k]] - point).normalized(); };
        const Vec3 a = towards(0);
        const Vec3 b = towards(1);
        const Vec3 c = towards(2);
        half_angles += std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
    }
    return std::lround(half_angles / (2 * std::numbers::pi)) % 2 != 0;
}

void refuse_crossings(const std::vector<Surface>& surfaces, const std::vector<std::string>& names) {
    const auto crossing = find_crossing(surfaces);
    if (!crossing) return;
    const auto& [first, second, place, pairs] = *crossing;
    if (first == second) {
        refuse_file(names[first], "the surface touches or intersects itself at {}. Mend it in a mesh editor.",
                    describe(place));
    }
    refuse_file(names[first],
                "the surface touches or intersects {} at {} ({} pairs of triangles in all). Move them apart there.",
                names[second], describe(place), pairs);
}

}  // namespace

NestedSurfaces::NestedSurfaces(std::vector<Surface> surfaces, const std::vector<std::string>& names)
    : surfaces_{std::move(surfaces)} {
    std::vector<Points> parts;
    for (std::size_t s = 0; s < surfaces_.size(); ++s) {
        surfaces_[s] = welded(surfaces_[s]);
        if (surfaces_[s].triangles.empty()) refuse_file(names[s], "it has no triangles. Give a closed surface.");
        parts.push_back(blaming(names[s], [&] { return orient_parts(surfaces_[s], names[s]); }));
    }
    refuse_crossings(surfaces_, names);
    for (std::size_t s = 1; s < surfaces_.size(); ++s) {
        for (const Vec3& vertex : parts[s - 1]) {
            if (encloses(surfaces_[s], vertex)) continue;
            refuse_file(names[s - 1], "at {} it is outside the next surface, {}. {}", describe(vertex), names[s],
                        encloses(surfaces_[s - 1], parts[s].front())
                            ? "List the surfaces from the inside out."
                            : "Give nested surfaces, in one frame and one unit.");
        }
    }
}

int NestedSurfaces::label_at(const Vec3& point) const {
    for (int s = 0; s < std::ssize(surfaces_); ++s) {
        if (encloses(surfaces_[s], point)) return s + 1;
    }
    return 0;
}

}  // namespace headfield
