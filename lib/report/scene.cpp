#include "report/scene.hpp"

#include "mesh/search/regions.hpp"
#include "mesh/surface/sphere_surface.hpp"

namespace headfield::report {
namespace {

using units::mm;

void add_head(Scene& scene, const HeadModel& head) {
    scene.tissues = head.tissues;
    if (head.mesh) {
        auto anatomy = std::make_unique<MeshAnatomy>(head);
        scene.mesh = &*head.mesh;
        scene.mesh_anatomy = anatomy.get();
        scene.scalp = {head.mesh->nodes, triangulate(outer_faces(*head.mesh, anatomy->interfaces()))};
        scene.anatomy = std::move(anatomy);
    } else {
        const double radius = head.spheres->radii.back();
        scene.scalp = sphere_surface(head.spheres->centre, radius, radius / 30);
        scene.anatomy = make_anatomy(head);
    }
    scene.bounds = scene.anatomy->bounds();
}

void add_interfaces(Scene& scene, const Interfaces& interfaces) {
    scene.tissues = interfaces.tissues;
    scene.scalp.vertices = interfaces.surface.vertices;
    for (std::size_t t = 0; t < interfaces.sides.size(); ++t) {
        if (interfaces.sides[t][1] == 0) scene.scalp.triangles.push_back(interfaces.surface.triangles[t]);
    }
    scene.bounds = bounding_box(interfaces.surface.vertices);
}

Box bounds_without_head(const Content& content) {
    Box bounds;
    for (const auto& sensor : content.sensors.sensors) bounds.extend(sensor.position);
    if (content.sources) bounds.extend(bounding_box(content.sources->positions));
    for (const auto& map : content.maps) bounds.extend(bounding_box(map.value.sources.positions));
    for (const auto& fit : content.fits) {
        for (const auto& fitted : fit.value.dipoles) bounds.extend(fitted.dipole.position);
    }
    const Vec3 centre = bounds.isEmpty() ? Vec3::Zero() : Vec3{bounds.center()};
    return bounds.extend(centre + Vec3::Constant(90 * mm)).extend(centre - Vec3::Constant(90 * mm));
}

Points sample_brain(const Scene& scene) {
    constexpr int steps = 24;
    Points brain;
    for (int k = 0; k < steps * steps * steps; ++k) {
        const Eigen::Array3i step{k % steps, k / steps % steps, k / steps / steps};
        const Vec3 point =
            scene.bounds.min().array() + scene.bounds.sizes().array() * (step.cast<double>() + 0.5) / steps;
        const Tissue* tissue = scene.tissue_at(point);
        if (tissue != nullptr && is_brain(tissue->role)) brain.push_back(point);
    }
    return brain;
}

void hide_face(Scene& scene) {
    const Content& content = scene.content;
    Points brain = scene.brain;
    if (brain.empty() && content.sources) brain = content.sources->positions;
    if (brain.empty() && !content.maps.empty()) brain = content.maps.front().value.sources.positions;
    if (brain.empty() && !content.mri && scene.tissues.empty()) return;
    if (brain.empty()) refuse("no file tells where the brain is, so the face cannot be left out. Add mesh.h5.");
    const BrainHull& hull = scene.hull.emplace(brain);
    for (Vec3& vertex : scene.scalp.vertices) vertex = hull.pulled_in(vertex);
}

std::optional<Vec3> find_fiducial(const SensorSet& set, const std::string& name) {
    const auto found = std::ranges::find(set.fiducials, name, &Landmark::name);
    return found == set.fiducials.end() ? std::nullopt : std::optional{found->position};
}

}  // namespace

Surface boundary_of(const Scene& scene, const std::function<bool(Index)>& is_inside) {
    const auto inside = [&](Index cell) { return cell != no_cell && is_inside(cell); };
    std::vector<Face> faces;
    for (Face face : scene.mesh_anatomy->interfaces()) {
        if (inside(face.inside) == inside(face.outside)) continue;
        if (inside(face.outside)) std::reverse(face.nodes.begin(), face.nodes.begin() + face.corners());
        faces.push_back(face);
    }
    return {scene.mesh->nodes, triangulate(faces)};
}

Label label_at(const LabelVolume& labels, const Vec3& point) {
    const Vec3 place = labels.grid.voxel_to_world.inverse() * point;
    const Eigen::Array3i voxel = place.array().round().max(-1).min(1e6).cast<int>();
    const bool inside = labels.grid.contains(voxel.x(), voxel.y(), voxel.z());
    return inside ? labels.values[labels.grid.offset(voxel.x(), voxel.y(), voxel.z())] : 0;
}

const Tissue* Scene::tissue_at(const Vec3& point) const {
    if (anatomy) return anatomy->tissue_at(point);
    if (!content.interfaces) return nullptr;
    const Label label = label_at(content.interfaces->value.labels, point);
    return label == 0 ? nullptr : find_tissue(tissues, label);
}

Scene make_scene(const Content& content) {
    Scene scene{content};
    if (content.head) {
        add_head(scene, content.head->value);
    } else if (content.interfaces) {
        add_interfaces(scene, content.interfaces->value);
    } else {
        scene.bounds = bounds_without_head(content);
    }
    scene.brain = sample_brain(scene);
    for (const Vec3& point : scene.brain) scene.centre += point / static_cast<double>(scene.brain.size());
    if (scene.brain.empty()) scene.centre = scene.bounds.center();
    if (content.presentation.hides_face) hide_face(scene);
    return scene;
}

std::optional<Mat3> head_axes(const SensorSet& set) {
    const auto nasion = find_fiducial(set, "nasion");
    const auto left = find_fiducial(set, "lpa");
    const auto right = find_fiducial(set, "rpa");
    if (!nasion || !left || !right) return std::nullopt;
    const Vec3 up = (*right - *left).cross(*nasion - *left);
    if (up.norm() < mm * mm) return std::nullopt;
    Mat3 axes;
    axes << (*right - *left).normalized(), up.cross(*right - *left).normalized(), up.normalized();
    return axes;
}

}  // namespace headfield::report
