#include "steps/shared/memory_needs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/memory.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/generate/segmentation.hpp"
#include "mesh/generate/size_field.hpp"
#include "store/sizes.hpp"

namespace headfield::steps {
namespace {

/// Fitted to the peak memory of the meshers on real and generated heads.
constexpr double bytes_per_labelled_vertex = 3600;
constexpr double bytes_per_largest_cell = 2200;  // of its edge cubed
constexpr double bytes_per_surface_vertex = 5500;
constexpr double bytes_per_hexahedron = 230;
constexpr double bytes_per_voxel = 14;

double labelled_volume(const LabelVolume& labels) {
    return static_cast<double>(std::ssize(labels.values) - std::ranges::count(labels.values, 0)) *
           voxel_volume(labels.grid);
}

/// Of equilateral triangles.
double vertices_on(double area, double edge) {
    return area / (std::sqrt(3.0) / 2 * edge * edge);
}

}  // namespace

void require_tetrahedra_memory(const Interfaces& head, double size) {
    constexpr double staircase = 1.5;
    const LabelVolume& labels = head.labels;
    const auto brain = labels_with(head.tissues, is_brain);
    std::vector<double> densities(brain.size(), vertices_on(1, SizeField::most_growth * size));
    for (std::size_t label = 0; label < brain.size(); ++label) {
        if (brain[label] != 0) densities[label] = vertices_on(1, size);
    }
    for (const auto& [label, own] : head.tissue_sizes)
        densities[label] = std::max(densities[label], vertices_on(1, own * size / head.size));
    const Vec3 areas = voxel_volume(labels.grid) * voxel_sides(labels.grid).cwiseInverse() / staircase;
    const std::array steps{labels.grid.offset(1, 0, 0), labels.grid.offset(0, 1, 0), labels.grid.offset(0, 0, 1)};
    double vertices = 0;
    for (int axis = 0; axis < 3; ++axis) {
        for (std::size_t at = steps[axis]; at < labels.values.size(); ++at) {
            const Label a = labels.values[at - steps[axis]];
            const Label b = labels.values[at];
            if (a != b) vertices += areas[axis] * std::max(densities[a], densities[b]);
        }
    }
    const double inner = labelled_volume(labels) / std::pow(SizeField::most_growth * size, 3);
    require_memory(bytes_per_labelled_vertex * vertices + bytes_per_largest_cell * inner +
                       bytes_per_voxel * static_cast<double>(labels.values.size()),
                   head.tissue_sizes.empty() ? "raise --size" : "raise --size or --tissue-size");
}

void require_filling_memory(const std::vector<Surface>& surfaces, double size) {
    double area = 0;
    for (const auto& [vertices, triangles] : surfaces) {
        for (const auto& [a, b, c] : triangles)
            area += (vertices[b] - vertices[a]).cross(vertices[c] - vertices[a]).norm() / 2;
    }
    require_memory(bytes_per_surface_vertex * vertices_on(area, size), "raise --size");
}

void require_hexahedra_memory(const LabelVolume& labels, double side, const std::string& remedy) {
    require_memory(bytes_per_hexahedron * labelled_volume(labels) / std::pow(side, 3) +
                       bytes_per_voxel * static_cast<double>(labels.values.size()),
                   remedy);
}

void require_grid_memory(const HeadModel& head, const std::vector<Label>& labels, double spacing) {
    constexpr double channels = 64;
    const auto is_wanted = [&](Label label) { return std::ranges::count(labels, label) > 0; };
    double volume = 0;
    if (const auto& mesh = head.mesh) {
        const Index step = mesh->cell_count() / 50'000 + 1;
        for (Index cell = 0; cell < mesh->cell_count(); cell += step)
            volume += is_wanted(mesh->labels[cell]) ? step * cell_volume(*mesh, cell) : 0;
    }
    double within = 0;
    for (std::size_t shell = 0; head.spheres && shell < head.spheres->radii.size(); ++shell) {
        const double ball = 4 * std::numbers::pi / 3 * std::pow(head.spheres->radii[shell], 3);
        volume += is_wanted(static_cast<Label>(shell + 1)) ? ball - within : 0;
        within = ball;
    }
    const double sources = volume / std::pow(spacing, 3);
    require_memory(
        sizeof(Vec3) * channels * sources,
        fmt::format("raise --grid: it gives about {:.2g} million sources, and that is their lead field for {} channels",
                    sources / 1e6, channels));
}

void require_inverse_memory(const std::string& lead_field, const inverse::Measurement& data, double frames) {
    const double sources = store::count_sources(lead_field);
    // The gains as they are stored, and whitened.
    const double gains =
        sizeof(Vec3) * sources * (store::count_channels({lead_field}) + static_cast<double>(data.whitener.rows()));
    const double map = sizeof(double) * sources * frames;
    require_memory(gains + map, map > gains ? "choose fewer samples with --time, or use fewer sources"
                                            : "use fewer sources, or fewer channels with --pick");
}

void require_family_memory(const forward::SystemSize& size, double channels) {
    const auto solve = forward::transfer_cost(size, channels, 1);
    require_memory(solve.bytes + solve.output_bytes, "use a coarser mesh, or import fewer sensors with --pick");
}

}  // namespace headfield::steps
