#include <algorithm>
#include <cmath>

#include "mesh/search/box_tree.hpp"
#include "mesh/surface/surface_sampling.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "report/shading.hpp"
#include "report/shown_map.hpp"

namespace headfield::report {
namespace {

/// A surface that is smoothed until its sulci are open.
struct Sheet {
    Surface surface;
    Hemisphere hemisphere;
    std::vector<Index> sources;  ///< whose value each vertex shows, or -1
    std::vector<char> is_deep = {};
};

/// Steps of diffusion, which spreads by a length that grows with the root of their number.
void inflate(Sheet& sheet, double length) {
    Points& vertices = sheet.surface.vertices;
    const Points folded = vertices;
    const auto neighbours = vertex_neighbours(sheet.surface);
    double edges = 0;
    for (const Triangle& t : sheet.surface.triangles) edges += (vertices[t[0]] - vertices[t[1]]).norm();
    const double steps = std::pow(length * static_cast<double>(sheet.surface.triangles.size()) / edges, 2);
    for (int step = 0; step < std::min(steps, 200.0); ++step) {
        for (std::size_t v = 0; v < vertices.size(); ++v) {
            Vec3 sum = vertices[v];
            for (const Index other : neighbours[v]) sum += vertices[other];
            vertices[v] = sum / static_cast<double>(neighbours[v].size() + 1);
        }
    }
    const Points normals = vertex_normals(sheet.surface);
    for (std::size_t v = 0; v < vertices.size(); ++v)
        sheet.is_deep.push_back(normals[v].dot(vertices[v] - folded[v]) > 0 ? 1 : 0);
}

/// Each vertex takes the source that is fewest edges away, if that is near.
Sheet sheet_of(const SourceSpace& sources, Index number) {
    const SourceSurface& own = sources.surfaces[number];
    Sheet sheet{own.surface, own.hemisphere, std::vector<Index>(own.surface.vertices.size(), -1)};
    std::vector<Index> reached;
    for (Index s = 0; s < std::ssize(sources.vertices); ++s) {
        if (sources.vertices[s].surface == number) sheet.sources[reached.emplace_back(sources.vertices[s].vertex)] = s;
    }
    const auto neighbours = vertex_neighbours(own.surface);
    for (std::size_t k = 0; k < reached.size(); ++k) {
        const Index source = sheet.sources[reached[k]];
        for (const Index next : neighbours[reached[k]]) {
            const double distance = (own.surface.vertices[next] - sources.positions[source]).norm();
            if (sheet.sources[next] < 0 && distance < 12 * units::mm)
                sheet.sources[reached.emplace_back(next)] = source;
        }
    }
    inflate(sheet, 8 * units::mm);
    return sheet;
}

/// For sources on no surface: that of the model's brain, with the nearest of them.
Sheet brain_sheet(const Scene& scene, const SourceSpace& sources) {
    Sheet sheet{
        boundary_of(scene,
                    [&](Index cell) { return is_brain(tissue_of(scene.tissues, scene.mesh->labels[cell]).role); }),
        Hemisphere::unknown, std::vector<Index>(scene.mesh->nodes.size(), -1)};
    const BoxTree tree{std::vector<Box>(sources.positions.begin(), sources.positions.end())};
    const double reach = 3 * slice_reach(sources);
    for (const Triangle& triangle : sheet.surface.triangles) {
        for (const Index v : triangle) {
            if (sheet.sources[v] >= 0) continue;
            double nearest = reach * reach;
            tree.visit_nearest(sheet.surface.vertices[v], reach, [&](Index s) {
                const double square = (sources.positions[s] - sheet.surface.vertices[v]).squaredNorm();
                if (square < nearest) std::tie(nearest, sheet.sources[v]) = std::pair{square, s};
                return square;
            });
        }
    }
    if (!sheet.surface.triangles.empty()) inflate(sheet, 2.5 * units::mm);
    return sheet;
}

/// Of all the sheets, or of one hemisphere.
Html cortex_figure(const std::vector<Sheet>& sheets, const ShownMap& shown, const View& view,
                   const std::string& caption, std::optional<Hemisphere> only = std::nullopt) {
    Surface all;
    std::vector<Colour> colours;
    for (const auto& [surface, hemisphere, sources, is_deep] : sheets) {
        if (only && hemisphere != only) continue;
        const auto first = static_cast<Index>(all.vertices.size());
        all.vertices.insert(all.vertices.end(), surface.vertices.begin(), surface.vertices.end());
        for (const Triangle& t : surface.triangles) all.triangles.push_back({first + t[0], first + t[1], first + t[2]});
        for (std::size_t v = 0; v < is_deep.size(); ++v) {
            const auto colour = sources[v] >= 0 ? shown.colour_of(sources[v]) : std::nullopt;
            colours.push_back(colour.value_or(is_deep[v] != 0 ? Colour{150, 150, 152} : Colour{205, 203, 200}));
        }
    }
    return view_figure(view, ShadedSurface{all, colours, view}.image(), {}, caption);
}

Html cortex_figures(const std::vector<Sheet>& sheets, const ShownMap& shown) {
    Box bounds;
    for (const Sheet& sheet : sheets) {
        for (const Triangle& triangle : sheet.surface.triangles) bounds.extend(sheet.surface.vertices[triangle[0]]);
    }
    if (bounds.isEmpty()) return {};
    Html figures;
    for (const Eye eye : {Eye::left, Eye::above, Eye::right, Eye::front, Eye::below, Eye::back})
        figures += cortex_figure(sheets, shown, view_from(eye, bounds), eye_caption(eye));
    for (const auto& [side, eye] : {std::pair{Hemisphere::left, Eye::right}, {Hemisphere::right, Eye::left}}) {
        if (std::ranges::count(sheets, side, &Sheet::hemisphere) == 0) continue;
        figures += cortex_figure(sheets, shown, view_from(eye, bounds),
                                 fmt::format("The {} hemisphere's inner face", name_of(side)), side);
    }
    return side_by_side(3, figures) + shown.key();
}

}  // namespace

Section cortex_section(const Scene& scene) {
    Section section{"cortex", "Cortex"};
    for (const auto& [path, map] : scene.content.maps) {
        if (is_scan(map) || (map.sources.surfaces.empty() && scene.mesh == nullptr)) continue;
        std::vector<Sheet> sheets;
        sheets.reserve(map.sources.surfaces.size());
        for (Index k = 0; k < std::ssize(map.sources.surfaces); ++k) sheets.push_back(sheet_of(map.sources, k));
        if (sheets.empty()) sheets.push_back(brain_sheet(scene, map.sources));
        const ShownMap shown{map, scene.content.presentation};
        section.body += file_heading(path, scene.content.maps.size()) +
                        html("<p>{} {}, {}.</p>", quantity_of(map),
                             interval_text(map.windows(shown.frame, 0), map.windows(shown.frame, 1)),
                             map.sources.surfaces.empty() ? "on the surface of the brain, which hides deeper sources"
                                                          : "on the smoothed cortex, whose sulci are dark") +
                        cortex_figures(sheets, shown);
    }
    return section;
}

}  // namespace headfield::report
