#pragma once

#include <memory>

#include "mesh/mesh_anatomy.hpp"
#include "report/anonymity.hpp"
#include "report/content.hpp"

namespace headfield::report {

/// The content, with what several sections derive from it.
struct Scene {
    const Content& content;
    std::unique_ptr<Anatomy> anatomy = nullptr;  ///< of a mesh or spheres
    const VolumeMesh* mesh = nullptr;
    const MeshAnatomy* mesh_anatomy = nullptr;
    TissueTable tissues = {};                      ///< empty without a head or surfaces
    Surface scalp = {};                            ///< likewise
    Points brain = {};                             ///< an even sample of it; likewise
    Box bounds = {};                               ///< of the head, or failing that of whatever has a position
    Vec3 centre = Vec3::Zero();                    ///< of the brain, or failing that of `bounds`
    std::optional<BrainHull> hull = std::nullopt;  ///< If the face is hidden, all that may be drawn. It cuts `scalp`.

    bool hides(const Vec3& point) const { return hull && !hull->contains(point); }

    /// Null in air, and without a head.
    const Tissue* tissue_at(const Vec3& point) const;
};

/// `content` must outlive the result.
Scene make_scene(const Content& content);

/// The boundary of some of the mesh's cells, which are whole tissues, facing outwards. It has all of the mesh's nodes.
Surface boundary_of(const Scene& scene, const std::function<bool(Index)>& is_inside);

/// That of the nearest voxel, or 0 outside the volume.
Label label_at(const LabelVolume& labels, const Vec3& point);

/// Right, forward and up as columns, if the nasion and both ears are known.
std::optional<Mat3> head_axes(const SensorSet& set);

}  // namespace headfield::report
