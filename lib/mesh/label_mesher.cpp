#include "mesh/label_mesher.hpp"

#include <algorithm>
#include <limits>

#include "core/progress.hpp"
#include "mesh/delaunay_refinement.hpp"
#include "mesh/segmentation.hpp"
#include "mesh/size_field.hpp"
#include "mesh/smooth_labels.hpp"
#include "mesh/spaced_points.hpp"
#include "mesh/tetrahedra.hpp"
#include "mesh/topology.hpp"

namespace headfield {
namespace {

// As multiples of the local size. The radii are those at which the mean edge comes out at the size.
constexpr double seed_spacing = 0.85;
constexpr double seed_clearance = 0.4;
constexpr double triangle_radius = 0.9;
constexpr double triangle_distance = 0.2;
constexpr double cell_radius = 0.9;

constexpr double precision = 0.002 * units::mm;

/// Calls visit with the centres and the labels of each two neighbouring voxels that differ. Air surrounds the image.
template <class Visit>
void for_each_step(const LabelVolume& volume, const Visit& visit) {
    const Grid& grid = volume.grid;
    const auto label = [&](const Eigen::Vector3i& v) {
        return grid.contains(v[0], v[1], v[2]) ? volume.values[grid.offset(v[0], v[1], v[2])] : Label{0};
    };
    for_each_voxel({grid.size[0] + 1, grid.size[1] + 1, grid.size[2] + 1}, [&](int i, int j, int k) {
        const Eigen::Vector3i to{i, j, k};
        for (int axis = 0; axis < 3; ++axis) {
            const Eigen::Vector3i from = to - Eigen::Vector3i::Unit(axis);
            if (label(from) == label(to)) continue;
            visit(Vec3{grid.voxel_to_world * from.cast<double>()}, Vec3{grid.voxel_to_world * to.cast<double>()},
                  label(from), label(to));
        }
    });
}

/// Fine along the surfaces of brain tissues, or along all surfaces if there is no brain.
SizeField sizes_for(const Interfaces& head, double size) {
    std::vector<char> brain(std::numeric_limits<Label>::max() + 1);
    for (const Tissue& tissue : head.tissues) brain[tissue.label] = static_cast<char>(is_brain(tissue.role));
    const bool has_brain = std::ranges::any_of(head.labels.values, [&](Label label) { return brain[label] != 0; });
    Points focus;
    for_each_step(head.labels, [&](const Vec3& from, const Vec3& to, Label a, Label b) {
        if (!has_brain || brain[a] != 0 || brain[b] != 0) focus.emplace_back((from + to) / 2);
    });
    return {focus, world_bounds(head.labels.grid), size};
}

/// Refinement only finds an interface that some of its points already lie on, so every one is sampled, islands too.
Points sample_interfaces(const LabelVolume& volume, const SmoothLabels& smooth, const SizeField& sizes, double size) {
    SpacedPoints seeds{world_bounds(volume.grid), 2 * size};
    for_each_step(volume, [&](Vec3 from, Vec3 to, Label /*a*/, Label /*b*/) {
        const Label start = smooth(from);
        if (smooth(to) == start) return;
        while ((to - from).squaredNorm() > precision * precision) {
            const Vec3 middle = (from + to) / 2;
            (smooth(middle) == start ? from : to) = middle;
        }
        const Label end = smooth(to);
        const std::uint32_t interface = std::min(start, end) * 0x10000U + std::max(start, end);
        // Seeds across a thin layer may be closer than those along it.
        seeds.offer((from + to) / 2, interface, seed_spacing * sizes(from), seed_clearance * sizes(from));
    });
    return seeds.points();
}

enum class Refine { interfaces, cells };

VolumeMesh mesh_labels(const Interfaces& head, double size, Refine refine) {
    const SmoothLabels smooth{head.labels};
    const SizeField sizes = sizes_for(head, size);
    const Box image = world_bounds(head.labels.grid);
    const auto times_size = [&sizes](double factor) {
        return [&sizes, factor](const Vec3& point) { return factor * sizes(point); };
    };

    Refinement job;
    job.label_at = std::cref(smooth);
    job.bounds = {image.min().array() - 4 * size, image.max().array() + 4 * size};
    job.precision = precision;
    const bool has_vertices = size == head.size && !head.surface.vertices.empty();
    job.seeds = has_vertices ? head.surface.vertices : sample_interfaces(head.labels, smooth, sizes, size);
    job.triangle_radius = times_size(triangle_radius);
    job.triangle_distance = times_size(triangle_distance);
    job.triangle_angle_degrees = 20;
    job.cell_radius = [&](const Vec3& /*point*/) { return image.diagonal().norm(); };
    if (refine == Refine::cells) {
        job.cell_radius = times_size(cell_radius);
        job.cell_radius_edge_ratio = 2.5;
        job.sliver_angle_degrees = 12;
    }

    VolumeMesh mesh = refine_delaunay(job);
    if (mesh.cells.empty())
        refuse("nothing is left of the labels at a size of {:g} mm. Lower --size.", size / units::mm);
    sort_spatially(mesh);
    keep_largest_piece(mesh);
    return mesh;
}

}  // namespace

Interfaces find_interfaces(LabelVolume labels, TissueTable tissues, double size) {
    const Progress progress{"meshing the interfaces"};
    Interfaces interfaces{std::move(tissues), std::move(labels), size};
    const VolumeMesh mesh = mesh_labels(interfaces, size, Refine::interfaces);

    auto& [vertices, triangles] = interfaces.surface;
    std::vector<Index> numbers(mesh.nodes.size(), -1);
    for (const Face& face : interface_faces(mesh, NodeCells{mesh})) {
        Triangle& triangle = triangles.emplace_back();
        for (int k = 0; k < 3; ++k) {
            Index& number = numbers[face.nodes[k]];
            if (number < 0) {
                number = static_cast<Index>(vertices.size());
                vertices.push_back(mesh.nodes[face.nodes[k]]);
            }
            triangle[k] = number;
        }
        interfaces.sides.push_back(
            {mesh.labels[face.inside], face.outside == no_cell ? Label{0} : mesh.labels[face.outside]});
    }
    return interfaces;
}

VolumeMesh fill_interfaces(const Interfaces& interfaces, double size) {
    const Progress progress{"filling the interfaces"};
    VolumeMesh mesh = mesh_labels(interfaces, size, Refine::cells);
    relax_slivers(mesh, InterfaceNodes::movable);
    sort_spatially(mesh);
    return mesh;
}

}  // namespace headfield
