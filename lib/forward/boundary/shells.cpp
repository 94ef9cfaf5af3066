#include "forward/boundary/shells.hpp"

namespace headfield::forward::boundary {
namespace {

/// The dense matrix of bem then takes 7 GB.
constexpr Eigen::Index most_vertices = 30'000;

Layers surfaces_of(const HeadModel& head, const MeshAnatomy& anatomy) {
    if (!head.anisotropy.cells.empty()) refuse("boundary elements allow no anisotropy. Leave it out, or use cg.");
    Layers surfaces = nested_layers(*head.mesh, anatomy.interfaces(), head.tissues);
    if (const auto count = std::ssize(surfaces.vertices); count > most_vertices) {
        refuse(Problem::too_many_vertices, "its surfaces have {} vertices, and boundary elements take at most {}.",
               count, most_vertices);
    }
    return surfaces;
}

}  // namespace

Shells::Shells(const HeadModel& head)
    : anatomy_{head},
      surfaces_{surfaces_of(head, anatomy_)},
      angles_{surfaces_},
      inside_{size()},
      outside_{Eigen::VectorXd::Zero(size())} {
    const Layer* below = nullptr;
    for (const Layer& layer : surfaces_.layers) {
        const Tissue& tissue = tissue_of(head.tissues, layer.label);
        inside_.segment(layer.first, layer.count).setConstant(tissue.conductivity);
        if (below != nullptr) outside_.segment(below->first, below->count).setConstant(tissue.conductivity);
        if (inner_skull_ == nullptr && tissue.role == Role::skull) inner_skull_ = below;
        below = &layer;
    }
}

Shells::Probe Shells::probe(const Vec3& point) const {
    const Eigen::VectorXd weights = angles_.from(point).cwiseProduct(inside_ - outside_);
    // This is the conductivity at the point, or on a surface the mean of both.
    const double conductivity = weights.sum();
    return {1 / conductivity, weights / conductivity};
}

}  // namespace headfield::forward::boundary
