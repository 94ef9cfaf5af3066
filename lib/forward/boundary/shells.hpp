#pragma once

#include <Eigen/Core>
#include <vector>

#include "forward/boundary/solid_angles.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward::boundary {

/// Nearly every node of the mesh between the surfaces lies on one.
inline constexpr double vertices_per_node = 0.85;

/// A head as its nested surfaces, with the conductivity within each.
class Shells {
public:
    /// `head` must outlive this. Refuses one that boundary elements cannot stand for.
    explicit Shells(const HeadModel& head);

    const MeshAnatomy& anatomy() const { return anatomy_; }
    const Layers& surfaces() const { return surfaces_; }
    const SolidAngles& angles() const { return angles_; }
    Eigen::Index size() const { return std::ssize(surfaces_.vertices); }

    /// At each vertex, the conductivity on either side of its surface.
    const Eigen::VectorXd& inside() const { return inside_; }
    const Eigen::VectorXd& outside() const { return outside_; }

    /// The last surface under the skull, or null.
    const Layer* inner_skull() const { return inner_skull_; }

    /// The potential at a point within the head is `direct` times a source's own in a medium of 1 S/m, plus `weights`
    /// times those at the vertices.
    struct Probe {
        double direct;
        Eigen::VectorXd weights;
    };
    Probe probe(const Vec3& point) const;

private:
    MeshAnatomy anatomy_;
    Layers surfaces_;
    SolidAngles angles_;
    Eigen::VectorXd inside_;
    Eigen::VectorXd outside_;
    const Layer* inner_skull_ = nullptr;
};

}  // namespace headfield::forward::boundary
