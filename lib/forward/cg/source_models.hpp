#pragma once

#include <vector>

#include "mesh/head_model.hpp"
#include "mesh/topology.hpp"

namespace headfield::forward::cg {

/// A dipole in its cell, with what a source model needs to look around it.
struct SourceSite {
    const HeadModel& head;
    const NodeCells& around;
    const std::vector<char>& intracranial;  ///< for each cell
    Index cell;
    Vec3 position;

    const VolumeMesh& mesh() const { return *head.mesh; }
    bool same_tissue(Index other) const {
        return mesh().labels[other] == mesh().labels[cell] && intracranial[other] != 0;
    }
};

/// Currents at nodes that stand for a unit dipole along x, y and z. Read the other way, the weights give the gradient
/// at the dipole of a function known at the nodes.
struct SourceLoad {
    std::vector<Index> nodes;
    Eigen::Matrix3Xd weights;
};

/// The gradient of the shape functions in the dipole's cell.
SourceLoad partial_integration(const SourceSite& site);

/// Monopoles on the nearest node and its neighbours in the same tissue, matched to the dipole's moments (Buchner et al.
/// 1997).
SourceLoad venant(const SourceSite& site);

/// The gradient of harmonic polynomials fitted to nearby nodes of the same tissue.
SourceLoad harmonic(const SourceSite& site);

}  // namespace headfield::forward::cg
