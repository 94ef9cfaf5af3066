#include "mesh/generate/enclosing_shells.hpp"

#include <algorithm>
#include <map>

#include "core/linear_algebra.hpp"
#include "image/voxels.hpp"
#include "mesh/generate/surface_mesher.hpp"
#include "mesh/surface/sphere_surface.hpp"

namespace headfield {
namespace {

using units::mm;

/// A value for each ray.
using Lengths = Eigen::ArrayXd;

constexpr double ray_step = 0.25 * mm;
constexpr double thinnest = 2 * mm;

/// Rays through the base and the face run along bone, and not across it.
constexpr double thickest_skull = 10 * mm;

Label largest_with(const std::map<Label, std::size_t>& voxels, const TissueTable& tissues, std::vector<Role> roles) {
    std::pair<std::size_t, Label> largest{0, 0};
    for (const Tissue& tissue : tissues) {
        if (std::ranges::count(roles, tissue.role) > 0 && voxels.contains(tissue.label))
            largest = std::max(largest, {voxels.at(tissue.label), tissue.label});
    }
    if (largest.first == 0)
        refuse("has no tissue of the role {}, which the shells need. Check the table.", name_of(roles.front()));
    return largest.second;
}

std::vector<Role> roles_along(const LabelVolume& head, const TissueTable& tissues, const Vec3& start, const Vec3& way) {
    const Affine to_voxel = head.grid.voxel_to_world.inverse();
    std::vector<Role> roles;
    for (Vec3 point = start + way * ray_step / 2;; point += way * ray_step) {
        const Eigen::Vector3i v = (to_voxel * point).array().round().cast<int>();
        if (!head.grid.contains(v.x(), v.y(), v.z())) return roles;
        const Label label = head.values[head.grid.offset(v.x(), v.y(), v.z())];
        roles.push_back(label == 0 ? Role::air : tissue_of(tissues, label).role);
    }
}

/// How far out the brain ends, the cavity, the skull and the head.
Eigen::Array4d crossings(const std::vector<Role>& roles) {
    const auto end_of = [&](auto limit, const auto& test) {
        return std::find_if(std::make_reverse_iterator(limit), roles.rend(), test).base();
    };
    const auto onward = [&](auto from, double length) {
        return from + std::min(roles.end() - from, static_cast<std::ptrdiff_t>(length / ray_step));
    };
    const auto brain = end_of(roles.end(), is_brain);
    const auto cavity =
        std::find_if(brain, onward(brain, 15 * mm), [](Role r) { return r != Role::csf && r != Role::other; });
    const auto skull =
        std::max(cavity, end_of(onward(cavity, thickest_skull), [](Role r) { return r == Role::skull; }));
    const auto skin = end_of(roles.end(), [](Role r) { return r != Role::air; });
    const auto length = [&](auto to) { return ray_step * static_cast<double>(to - roles.begin()); };
    return {length(brain), length(cavity), length(skull), length(skin)};
}

/// Filters lengths over neighbouring rays.
class Rays {
public:
    explicit Rays(const Surface& sphere) : around_(sphere.vertices.size()) {
        for (const Triangle& triangle : sphere.triangles) {
            for (int k = 0; k < 3; ++k) around_[triangle[k]].push_back(triangle[(k + 1) % 3]);
        }
    }

    Lengths median(const Lengths& lengths) const {
        Lengths result = lengths;
        for (Eigen::Index r = 0; r < lengths.size(); ++r) {
            std::vector<double> near{lengths[r]};
            for (const Index other : around_[r]) near.push_back(lengths[other]);
            result[r] = quantile(near, 0.5);
        }
        return result;
    }

    Lengths smoothed(const Lengths& lengths) const {
        Lengths result = lengths / 2;
        for (Eigen::Index r = 0; r < lengths.size(); ++r) result[r] += lengths(around_[r]).mean() / 2;
        return result;
    }

private:
    std::vector<std::vector<Index>> around_;
};

}  // namespace

VolumeMesh enclosing_shells(const LabelVolume& head, const TissueTable& tissues, double edge) {
    std::map<Label, std::size_t> voxels;
    for (const Label label : head.values) {
        if (label != 0) ++voxels[label];
    }
    const std::array labels{largest_with(voxels, tissues, {Role::grey, Role::brain}),
                            largest_with(voxels, tissues, {Role::skull}), largest_with(voxels, tissues, {Role::scalp})};
    Vec3 centre = Vec3::Zero();
    for (std::size_t v = 0; v < head.values.size(); ++v) {
        if (head.values[v] == labels[0]) centre += voxel_centre(head.grid, v) / static_cast<double>(voxels[labels[0]]);
    }

    const Surface sphere = sphere_surface(Vec3::Zero(), 1, edge / (75 * mm));
    const Rays rays{sphere};
    Eigen::ArrayX4d found{std::ssize(sphere.vertices), 4};
    for (Eigen::Index r = 0; r < found.rows(); ++r)
        found.row(r) = crossings(roles_along(head, tissues, centre, sphere.vertices[r]));

    // The medians take out single rays, such as those down the spinal cord. Smoothing does not cut into the brain.
    const Lengths skin = rays.smoothed(rays.median(found.col(3)));
    const Lengths brain = rays.median(found.col(0)) + mm;
    Lengths cavity = rays.median(found.col(1));
    Lengths thickness = rays.median(found.col(2) - found.col(1)).max(thinnest);
    for (int pass = 0; pass < 3; ++pass) {
        cavity = rays.smoothed(cavity).max(brain);
        thickness = rays.smoothed(thickness);
    }
    const Lengths skull = (cavity + thickness).min(skin - thinnest);
    cavity = cavity.min(skull - thinnest);
    if (!(cavity > thinnest).all()) refuse("the head does not surround the brain's centre. Check the labels' roles.");

    std::vector<Surface> surfaces;
    TissueTable layers;
    for (const Lengths& radii : {cavity, skull, skin}) {
        Surface& surface = surfaces.emplace_back(sphere);
        for (Eigen::Index r = 0; r < radii.size(); ++r) surface.vertices[r] = centre + radii[r] * sphere.vertices[r];
        layers.push_back(tissue_of(tissues, labels[layers.size()]));
        layers.back().label = static_cast<Label>(layers.size());
    }
    const NestedSurfaces nested{std::move(surfaces), {"the inner skull", "the outer skull", "the scalp"}};
    VolumeMesh mesh = fill_keeping_triangles(nested, layers);
    for (Label& label : mesh.labels) label = labels[label - 1];
    return mesh;
}

}  // namespace headfield
