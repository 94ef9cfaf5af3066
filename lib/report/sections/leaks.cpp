#include "mesh/leaks/leaks.hpp"

#include <algorithm>
#include <set>

#include "mesh/leaks/label_leaks.hpp"
#include "mesh/search/regions.hpp"
#include "report/section.hpp"
#include "report/shading.hpp"

namespace headfield::report {
namespace {

using units::mm;

constexpr std::size_t most_listed = 8;
constexpr std::size_t most_folded = 1000;

/// A grid that the interfaces cut through has the leaks of its labels, whatever tissue fills most of each cell.
std::vector<Leak> leaks_of(const Scene& scene) {
    if (!scene.content.head || !scene.content.head->value.volume) return find_leaks(*scene.mesh, *scene.mesh_anatomy);
    const LabelVolume& labels = *scene.content.head->value.volume;
    auto sides = find_skull_sides(labels, scene.tissues);
    if (!sides) return {};
    divide_passages(*sides, labels, scene.tissues);
    std::vector<Leak> leaks;
    for (const LabelLeak& found : find_label_leaks(labels, *sides)) {
        std::set<Index> nodes;
        for (const Vec3& corner : found.corners) {
            if (const auto cell = scene.mesh_anatomy->locator().find(corner))
                nodes.insert(scene.mesh->cell(*cell).begin(), scene.mesh->cell(*cell).end());
        }
        leaks.emplace_back(found.leak).nodes.assign(nodes.begin(), nodes.end());
    }
    return leaks;
}

Surface cavity_wall(const Scene& scene) {
    const auto& intracranial = scene.mesh_anatomy->intracranial_cells();
    return boundary_of(scene, [&](Index cell) { return intracranial[cell] != 0; });
}

Html leak_pictures(const Scene& scene, const std::vector<Leak>& leaks) {
    const Surface wall = cavity_wall(scene);
    Box bounds;
    for (const Triangle& triangle : wall.triangles) bounds.extend(wall.vertices[triangle[0]]);
    std::vector<char> marked(wall.vertices.size());
    for (const Leak& leak : leaks) {
        for (const Index node : leak.nodes) marked[node] = 1;
    }
    Html figures;
    for (const Eye eye : {Eye::left, Eye::right, Eye::above, Eye::below}) {
        const View view = view_from(eye, bounds);
        const ShadedSurface shaded{wall, view, marked};
        Html numbers;
        for (std::size_t k = 0; k < std::min(leaks.size(), most_listed); ++k) {
            if (shaded.hides(leaks[k].position, 6 * mm)) continue;
            const Vec2 at = view.project(leaks[k].position);
            numbers += html(R"(<text class="side" x="{:.1f}" y="{:.1f}">{}</text>)", at.x() + 10, at.y() - 4, k + 1);
        }
        figures += view_figure(view, shaded.image(), numbers, eye_caption(eye));
    }
    return side_by_side(4, figures);
}

Html places(const Scene& scene, const std::vector<Leak>& leaks, std::size_t most) {
    std::vector<Row> rows;
    for (const Leak& leak : std::span{leaks}.first(std::min(leaks.size(), most))) {
        Row row{std::to_string(rows.size() + 1),
                tissue_of(scene.tissues, leak.inside).name,
                tissue_of(scene.tissues, leak.outside).name,
                grouped(leak.nodes.size()),
                number(leak.area / (mm * mm), 0),
                number(leak.extent / mm, 0)};
        add_position(row, leak.position);
        rows.push_back(row);
    }
    return table({"#Place", "Inside", "Outside", "#Nodes", "#Area, mm²", "#Extent, mm", "#x, mm", "#y, mm", "#z, mm"},
                 rows);
}

}  // namespace

Section leaks_section(const Scene& scene) {
    Section section{"leaks", "Leaks"};
    if (scene.mesh == nullptr) return section;
    const auto is_bone = [&](Label label) { return tissue_of(scene.tissues, label).role == Role::skull; };
    if (scene.brain.empty() || std::ranges::none_of(scene.mesh->labels, is_bone)) {
        section.body = html("<p>This head lacks a skull or a brain, so leaks cannot be looked for.</p>");
        return section;
    }
    const auto leaks = leaks_of(scene);
    if (leaks.empty()) {
        section.body = html("<p class=\"clear\">No conductor outside the skull touches one inside it.</p>");
        return section;
    }
    section.body =
        html(
            "<p>Tissue inside the skull touches tissue outside it in {}, shown red on the wall of the cranial cavity. "
            "Current passes the bone by there. That is as it should be at the skull's base, where the brainstem and "
            "the nerves leave or the image ends. In the vault, unless the subject has an opening there, the "
            "segmentation has a hole or the cells are too coarse for the bone.</p>",
            counted(leaks.size(), "place")) +
        leak_pictures(scene, leaks) + places(scene, leaks, most_listed);
    if (leaks.size() > most_listed) {
        section.body += folded(leaks.size() > most_folded ? "The largest " + grouped(most_folded) : "Every place",
                               places(scene, leaks, most_folded));
    }

    const auto is_high = [&](const Leak& leak) { return leak.position.z() > scene.centre.z(); };
    if (const auto largest = std::ranges::find_if(leaks, is_high); largest != leaks.end()) {
        section.findings.push_back(fmt::format(
            "The skull is open in {} above the middle of the brain; the largest has {} around {}. EEG near an opening "
            "changes much, so check that it is real.",
            counted(std::ranges::count_if(leaks, is_high), "place"), counted(largest->nodes.size(), "node"),
            describe(largest->position)));
    }
    return section;
}

}  // namespace headfield::report
