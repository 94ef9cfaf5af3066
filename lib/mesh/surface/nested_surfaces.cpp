#include "mesh/surface/nested_surfaces.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "mesh/surface/surface_crossing.hpp"
#include "mesh/surface/surface_folds.hpp"
#include "mesh/surface/surface_holes.hpp"
#include "mesh/surface/surface_repair.hpp"
#include "mesh/surface/surface_separation.hpp"

namespace headfield {
namespace {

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
        blaming(names[s], [&] { close_holes(surfaces_[s], names[s]); });
        parts.push_back(blaming(names[s], [&] { return orient_parts(surfaces_[s], names[s], Openings::refused); }));
        smooth_folds(surfaces_[s], names[s]);
    }
    for (std::size_t s = 1; s < surfaces_.size(); ++s) {
        const auto moved = separate(surfaces_[s - 1], surfaces_[s]);
        if (!moved) continue;
        smooth_folds(surfaces_[s], names[s]);
        warn(
            "{} touches or intersects {}. {} of its vertices were moved outward, by up to {:.1f} mm at {}, to leave a "
            "gap "
            "of {:g} mm. The layer is probably too thin there.",
            names[s], names[s - 1], moved->vertices, moved->farthest / units::mm, describe(moved->place),
            least_surface_gap / units::mm);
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
