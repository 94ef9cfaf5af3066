#include "mesh/generate/surface_mesher.hpp"

#include <map>

#include "core/progress.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/elements/tetrahedra.hpp"
#include "mesh/generate/lattice.hpp"
#include "mesh/generate/size_field.hpp"
#include "mesh/generate/slivers.hpp"
#include "mesh/generate/tetgen.hpp"

namespace headfield {
namespace {

/// Points about a millimetre apart on the surfaces of brain tissues, or on the innermost if there is no brain.
Points brain_surface_points(const std::vector<Surface>& surfaces, const TissueTable& tissues) {
    Points points;
    for (std::size_t s = 0; s < surfaces.size(); ++s) {
        if (s > 0 && !is_brain(tissue_of(tissues, static_cast<Label>(s + 1)).role)) continue;
        for (const auto& [a, b, c] : surfaces[s].triangles) {
            const Vec3& corner = surfaces[s].vertices[a];
            const Vec3 u = surfaces[s].vertices[b] - corner;
            const Vec3 v = surfaces[s].vertices[c] - corner;
            const int steps = static_cast<int>(std::max(u.norm(), v.norm()) / units::mm) + 1;
            for (int i = 0; i <= steps; ++i) {
                for (int j = 0; i + j <= steps; ++j) points.emplace_back(corner + (i * u + j * v) / steps);
            }
        }
    }
    return points;
}

/// Halves every edge that is long for its place, longest first. Only the edge decides, so neighbours agree.
Surface subdivided(const Surface& surface, const SizeField& sizes) {
    constexpr double longest_edge = 1.6;
    Surface result{surface.vertices, {}};
    Points& vertices = result.vertices;
    std::map<std::pair<Index, Index>, Index> middles;
    for (auto pending = surface.triangles; !pending.empty();) {
        const Triangle triangle = pending.back();
        pending.pop_back();
        std::pair longest{0.0, 0};
        for (int k = 0; k < 3; ++k) {
            const Vec3& from = vertices[triangle[k]];
            const Vec3& to = vertices[triangle[(k + 1) % 3]];
            const double length = (to - from).norm();
            if (length > longest_edge * sizes((from + to) / 2)) longest = std::max(longest, {length, k});
        }
        if (longest.first == 0) {
            result.triangles.push_back(triangle);
            continue;
        }
        const auto corner = [&](int k) { return triangle[(longest.second + k) % 3]; };
        const auto [middle, added] = middles.try_emplace(std::minmax(corner(0), corner(1)), std::ssize(vertices));
        if (added) vertices.push_back((vertices[corner(0)] + vertices[corner(1)]) / 2);
        pending.push_back({corner(0), middle->second, corner(2)});
        pending.push_back({middle->second, corner(1), corner(2)});
    }
    return result;
}

/// Replaces TetGen's region numbers by labels, asking at the largest cell of each region.
void label_regions(VolumeMesh& mesh, const NestedSurfaces& nested) {
    std::map<Label, std::pair<double, Index>> largest;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        auto& entry = largest[mesh.labels[cell]];
        entry = std::max(entry, {cell_volume(mesh, cell), cell});
    }
    std::map<Label, Label> labels;
    for (const auto& [region, entry] : largest) {
        labels[region] = static_cast<Label>(nested.label_at(cell_centre(mesh, entry.second)));
    }
    // A region outside every surface is a cavity in the outermost.
    VolumeMesh labelled{mesh.shape, std::move(mesh.nodes), {}, {}};
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const Label label = labels[mesh.labels[cell]];
        if (label == 0) continue;
        labelled.cells.insert(labelled.cells.end(), mesh.cell(cell).begin(), mesh.cell(cell).end());
        labelled.labels.push_back(label);
    }
    mesh = std::move(labelled);
}

VolumeMesh fill(const NestedSurfaces& nested, const TissueTable& tissues, double size, bool subdivide) {
    const auto& surfaces = nested.surfaces();
    check_layers(tissues, surfaces.size());
    const Progress progress{"filling the surfaces"};
    const SizeField sizes{brain_surface_points(surfaces, tissues), bounding_box(surfaces.back().vertices), size};
    auto refined = surfaces;
    for (Surface& surface : refined) surface = subdivide ? subdivided(surface, sizes) : surface;
    VolumeMesh mesh = run_tetgen(refined, lattice_points(refined, sizes, [](const Vec3& /*point*/) { return true; }));
    label_regions(mesh, nested);
    sort_spatially(mesh);
    keep_largest_piece(mesh);
    remove_slivers(mesh, Interface::fixed);
    sort_spatially(mesh);
    return mesh;
}

}  // namespace

void check_layers(const TissueTable& tissues, std::size_t surface_count) {
    std::vector<std::string> labels;
    bool beyond = false;
    for (const Tissue& tissue : tissues) {
        if (tissue.role == Role::air) continue;
        labels.push_back(std::to_string(tissue.label));
        beyond = beyond || tissue.label == 0 || tissue.label > surface_count;
    }
    if (!beyond && labels.size() == surface_count) return;
    refuse(
        "the table's conducting labels are {0}, but {1} surfaces were given. Give one surface for each tissue, and "
        "label the tissues 1 to {1} from the inside out.",
        listed(labels), surface_count);
}

VolumeMesh fill_surfaces(const NestedSurfaces& nested, const TissueTable& tissues, double size) {
    return fill(nested, tissues, size, true);
}

VolumeMesh fill_keeping_triangles(const NestedSurfaces& nested, const TissueTable& tissues) {
    // TetGen fails where inner points crowd beside a far larger triangle.
    double size = 6 * units::mm;
    for (const Surface& surface : nested.surfaces()) {
        for (const auto& [a, b, c] : surface.triangles)
            size = std::max(size, (surface.vertices[a] - surface.vertices[b]).norm() / 2.5);
    }
    return fill(nested, tissues, size, false);
}

}  // namespace headfield
