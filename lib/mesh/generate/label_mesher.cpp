#include "mesh/generate/label_mesher.hpp"

#include <algorithm>

#include "core/progress.hpp"
#include "core/random.hpp"
#include "mesh/elements/bulges.hpp"
#include "mesh/elements/tetrahedra.hpp"
#include "mesh/generate/cell_labels.hpp"
#include "mesh/generate/lattice.hpp"
#include "mesh/generate/segmentation.hpp"
#include "mesh/generate/slivers.hpp"
#include "mesh/leaks/sealing.hpp"
#include "mesh/search/spaced_points.hpp"

namespace headfield {
namespace {

// As multiples of the local size. Seeds across a thin layer may be closer than those along it.
constexpr double seed_spacing = 0.85;
constexpr double seed_clearance = 0.4;

/// Calls visit with the indices and the labels of each two neighbouring voxels that differ. Air surrounds the image.
template <class Visit>
void for_each_step(const LabelVolume& volume, const Visit& visit) {
    const Grid& grid = volume.grid;
    const auto label = [&](int i, int j, int k) {
        return grid.contains(i, j, k) ? volume.values[grid.offset(i, j, k)] : Label{0};
    };
    for_each_voxel({grid.size[0] + 1, grid.size[1] + 1, grid.size[2] + 1}, [&](int i, int j, int k) {
        const Label here = label(i, j, k);
        const std::array before{label(i - 1, j, k), label(i, j - 1, k), label(i, j, k - 1)};
        for (int axis = 0; axis < 3; ++axis) {
            if (before[axis] == here) continue;
            const Vec3 to{1.0 * i, 1.0 * j, 1.0 * k};
            visit(Vec3{to - Vec3::Unit(axis)}, to, before[axis], here);
        }
    });
}

/// Fine along the surfaces of brain tissues, or along all surfaces if there is no brain.
SizeField sizes_for(const Interfaces& head) {
    const Grid& grid = head.labels.grid;
    const auto brain = labels_with(head.tissues, is_brain);
    const bool has_brain = std::ranges::any_of(head.labels.values, [&](Label label) { return brain[label] != 0; });
    Points focus;
    for_each_step(head.labels, [&](const Vec3& from, const Vec3& to, Label a, Label b) {
        if (!has_brain || brain[a] != 0 || brain[b] != 0)
            focus.emplace_back(grid.voxel_to_world * Vec3{(from + to) / 2});
    });
    constexpr SizeField::Growth steep_growth{0.5 * units::mm, 8 * units::mm};
    SizeField sizes{focus, world_bounds(grid), head.size, head.follows_folds ? steep_growth : SizeField::gentle_growth};
    for (const auto& [label, size] : head.tissue_sizes) {
        for (std::size_t at = 0; at < head.labels.values.size(); ++at) {
            if (head.labels.values[at] == label) sizes.limit(voxel_centre(grid, at), size);
        }
    }
    if (!head.tissue_sizes.empty()) sizes.grade();
    return sizes;
}

/// Refinement only finds an interface that some of its points already lie on, so every one is sampled, islands too.
Points sample_interfaces(const LabelVolume& volume, const SmoothLabels& smooth, const SizeField& sizes) {
    const Affine& to_world = volume.grid.voxel_to_world;
    SpacedPoints seeds{world_bounds(volume.grid), 2 * sizes.least()};
    const auto group_of = [](Label a, Label b) { return std::min(a, b) * 0x10000U + std::max(a, b); };
    Random random{1};
    for_each_step(volume, [&](const Vec3& from, const Vec3& to, Label /*a*/, Label /*b*/) {
        // Points of a grid lie by fours on circles, which gives flat cells.
        const Vec3 aside{random.uniform(-0.2, 0.2), random.uniform(-0.2, 0.2), random.uniform(-0.2, 0.2)};
        const auto crossing = smooth.crossing(to_world * Vec3{from + aside}, to_world * Vec3{to + aside});
        if (!crossing) return;
        const double size = sizes(crossing->position);
        seeds.offer(crossing->position, group_of(crossing->from, crossing->to), seed_spacing * size,
                    seed_clearance * size);
    });
    return seeds.points();
}

/// In a box of air.
Refinement refinement_from(const Interfaces& head, Points on_interfaces) {
    const Box image = world_bounds(head.labels.grid);
    Refinement job{{image.min() - image.sizes() / 2, image.max() + image.sizes() / 2}, std::move(on_interfaces)};
    job.follows_closely = head.follows_folds;
    return job;
}

[[noreturn]] void refuse_size(double size) {
    refuse(Problem::size_too_coarse, "nothing is left of the labels at a size of {:g} mm.", size / units::mm);
}

void triangulate_interfaces(Interfaces& head, const SmoothLabels& smooth, const SizeField& sizes) {
    auto cells = refine_delaunay(smooth, sizes, refinement_from(head, sample_interfaces(head.labels, smooth, sizes)));
    label_cells(cells, smooth);
    const VolumeMesh& mesh = cells.mesh;
    head.surface = {};
    head.sides.clear();
    auto& [vertices, triangles] = head.surface;
    std::vector<Index> numbers(mesh.nodes.size(), -1);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        for (int side = 0; side < 4 && mesh.labels[cell] != 0; ++side) {
            const Index neighbour = cells.neighbours[cell][side];
            const Label beyond = neighbour < 0 ? Label{0} : mesh.labels[neighbour];
            if (beyond != 0 && beyond <= mesh.labels[cell]) continue;
            const auto corner = [&](int k) { return mesh.cell(cell)[(side + k) % 4]; };
            const Triangle face{corner(1), corner(side % 2 == 0 ? 2 : 3), corner(side % 2 == 0 ? 3 : 2)};
            for (int k = 0; k < 3; ++k) {
                if (numbers[face[k]] >= 0) continue;
                numbers[face[k]] = static_cast<Index>(vertices.size());
                vertices.push_back(mesh.nodes[face[k]]);
            }
            triangles.push_back({numbers[face[0]], numbers[face[1]], numbers[face[2]]});
            head.sides.push_back({mesh.labels[cell], beyond});
        }
    }
    if (triangles.empty()) refuse_size(head.size);
}

/// With cells of air around them.
VolumeMesh tetrahedra_of(Interfaces& head, const SmoothLabels& smooth, double size) {
    const bool is_resized = size != head.size;
    for (auto& [label, tissue_size] : head.tissue_sizes) tissue_size *= size / head.size;
    head.size = size;
    const SizeField sizes = sizes_for(head);
    if (is_resized) triangulate_interfaces(head, smooth, sizes);
    Refinement job = refinement_from(head, head.surface.vertices);
    job.fills = true;
    job.inner = lattice_points({&head.surface, 1}, sizes, [&](const Vec3& point) { return smooth(point) != 0; });
    auto cells = refine_delaunay(smooth, sizes, job);
    label_cells(cells, smooth);
    return std::move(cells.mesh);
}

/// Rounding decides ties, and one other node changes all that follow. So a head is meshed in a frame of its voxels'
/// own, whose sides are rounded to 0.1 micrometres, and the same voxels give the same mesh wherever a header puts them.
/// Returns the way back.
Affine to_own_frame(Interfaces& head) {
    constexpr double grain = 1e-4 * units::mm;
    Affine& voxel_to_world = head.labels.grid.voxel_to_world;
    const Mat3 sides = voxel_to_world.linear();
    Mat3 axes;
    axes.col(0) = sides.col(0).normalized();
    axes.col(2) = sides.col(0).cross(sides.col(1)).normalized();
    axes.col(1) = axes.col(2).cross(axes.col(0));
    Affine own = Affine::Identity();
    own.linear() = ((axes.transpose() * sides / grain).array().round() * grain).matrix();
    Affine back = voxel_to_world * own.inverse();
    const Affine there = back.inverse();
    for (Vec3& vertex : head.surface.vertices) vertex = there * vertex;
    voxel_to_world = own;
    return back;
}

}  // namespace

void find_interfaces(Interfaces& head) {
    const Progress progress{"meshing the interfaces"};
    const Grid grid = head.labels.grid;
    const Affine to_world = to_own_frame(head);
    triangulate_interfaces(head, SmoothLabels{head.labels}, sizes_for(head));
    head.labels.grid = grid;
    for (Vec3& vertex : head.surface.vertices) vertex = to_world * vertex;
}

HeadModel fill_interfaces(Interfaces head, double size) {
    const Progress progress{"filling the interfaces"};
    const Affine to_world = to_own_frame(head);
    const SmoothLabels smooth{head.labels};
    VolumeMesh mesh = tetrahedra_of(head, smooth, size);
    sort_spatially(mesh);
    remove_slivers(mesh, Interface::movable);
    if (mesh.cells.empty()) refuse_size(size);
    keep_largest_piece(mesh);
    sort_spatially(mesh);
    seal_new_leaks(mesh, head.labels, head.tissues, size);
    Bulges bulges = find_bulges(mesh, smooth);
    for (Vec3& node : mesh.nodes) node = to_world * node;
    for (Vec3& offset : bulges.offsets) offset = to_world.linear() * offset;
    return {head.tissues, std::move(mesh), std::nullopt, {}, std::move(bulges)};
}

}  // namespace headfield
