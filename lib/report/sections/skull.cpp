#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/elements/element.hpp"
#include "report/section.hpp"
#include "report/shading.hpp"

namespace headfield::report {
namespace {

constexpr Colour landmark_colour{255, 70, 220};

struct Stretch {
    const Tissue* tissue;
    int points = 1;
};

/// The tissue at `point`, and how many of the points `along` apart from there on are known to share it.
Stretch stretch_from(const Scene& scene, const Vec3& point, const Vec3& along) {
    if (scene.mesh == nullptr) return {scene.tissue_at(point)};
    const auto cell = scene.mesh_anatomy->locator().find(point);
    if (!cell) return {nullptr};
    int points = 1;
    while (points < 64 && cell_contains(*scene.mesh, *cell, point + (2 * points - 1) * along)) points *= 2;
    return {find_tissue(scene.tissues, scene.mesh->labels[*cell]), points};
}

/// The bone on the way from a point of the scalp toward the brain's centre, up to the CSF or the brain, in mm. Nothing
/// over the face and the neck, where that way crosses the skull's base.
std::optional<double> bone_under(const Scene& scene, const Vec3& start) {
    constexpr double step_mm = 0.5;
    constexpr int steps = 80;
    if (start.z() < scene.centre.z() - 15 * units::mm) return std::nullopt;
    const Vec3 along = step_mm * units::mm * (scene.centre - start).normalized();
    double bone = 0;
    for (int step = 0; step < steps;) {
        const auto [tissue, points] = stretch_from(scene, start + step * along, along);
        step += points;
        if (tissue == nullptr) continue;
        if (tissue->role == Role::csf || is_brain(tissue->role)) return bone;
        if (tissue->role == Role::skull) bone += points * step_mm;
    }
    return std::nullopt;
}

Html thickness_map(const Scene& scene) {
    constexpr int patch = 4;  // pixels a side, for one ray
    const ColourScale scale{Ramp::cool, 0, 14, 14};
    Html figures;
    for (const Eye eye : {Eye::left, Eye::above, Eye::right, Eye::back}) {
        const View view = view_from(eye, scene.bounds);
        const ShadedSurface head{scene.scalp, view};
        Image image = head.image();
        parallel_for(image.size / patch, 1, [&](std::ptrdiff_t row) {
            const int y = patch * static_cast<int>(row);
            for (int x = 0; x + patch <= image.size; x += patch) {
                const auto point = head.point_at(x + patch / 2, y + patch / 2);
                const auto bone = point ? bone_under(scene, *point) : std::nullopt;
                for (int k = 0; bone && k < patch * patch; ++k)
                    image.at(x + k % patch, y + k / patch) = *bone > 0 ? scale(*bone) : ShadedSurface::mark_colour;
            }
        });
        figures += view_figure(view, image, {}, eye_caption(eye));
    }
    return html("<p>The thickness of the model's skull under each point of the scalp. {}No bone.</p>",
                swatch(ShadedSurface::mark_colour)) +
           side_by_side(4, figures) + colour_bar(scale, "Skull thickness, mm");
}

Html landmark_pictures(const Scene& scene) {
    Html figures;
    for (const Eye eye : {Eye::left, Eye::front, Eye::right, Eye::back}) {
        const View view = view_from(eye, scene.bounds);
        const ShadedSurface head{scene.scalp, view};
        Html marks;
        for (const auto& [name, position] : scene.content.landmarks) {
            if (!head.hides(position, 12 * units::mm)) marks += dot(view, position, 4, landmark_colour, name);
        }
        figures += view_figure(view, head.image(), marks, eye_caption(eye));
    }
    std::vector<Row> rows;
    for (const auto& [name, position] : scene.content.landmarks) add_position(rows.emplace_back(Row{name}), position);
    return html(
               "<h3>Fiducials</h3><p>The nasion belongs in the dip between the eyes, the ear points just before the "
               "canals, and the inion on the bump at the back.</p>") +
           side_by_side(4, figures) + table({"Name", "#x, mm", "#y, mm", "#z, mm"}, rows);
}

}  // namespace

Section skull_section(const Scene& scene) {
    Section section{"skull", "Skull and scalp"};
    if (scene.scalp.triangles.empty() || scene.hull) return section;
    const bool has_skull = std::ranges::count(scene.tissues, Role::skull, &Tissue::role) > 0;
    if (has_skull && !scene.brain.empty()) section.body = thickness_map(scene);
    if (!scene.content.landmarks.empty()) section.body += landmark_pictures(scene);
    return section;
}

}  // namespace headfield::report
