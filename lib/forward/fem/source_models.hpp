#pragma once

#include <vector>

#include "forward/fem/dipoles.hpp"
#include "forward/fem/space.hpp"
#include "mesh/elements/topology.hpp"

namespace headfield::forward::fem {

/// A dipole in its cell, with what a source model needs to look around it.
struct SourceSite {
    const HeadModel& head;
    const Space& space;
    const NodeCells& around;                ///< each unknown
    const std::vector<char>& intracranial;  ///< for each cell
    Index cell;
    Vec3 position;
    bool magnetic = false;  ///< Whether the load is for MEG. That matters only in a cell with a tensor.

    const VolumeMesh& mesh() const { return *head.mesh; }

    /// Whether no jump in conductivity lies between the two cells' tissues. A table may give several labels one value.
    bool same_tissue(Index other) const {
        return intracranial[other] != 0 && (mesh().labels[other] == mesh().labels[cell] || conducts_alike(other));
    }
    bool conducts_alike(Index other) const;
};

/// The gradient of the shape functions in the dipole's cell.
SourceLoad partial_integration(const SourceSite& site);

/// Monopoles on the nearest node and its neighbours in the same tissue, matched to the dipole's moments (Buchner et al.
/// 1997).
SourceLoad venant(const SourceSite& site);

/// The Raviart-Thomas functions of the cell's faces, weighted by their nearness to the dipole (Bauer et al. 2015). For
/// linear elements.
SourceLoad whitney(const SourceSite& site);

/// The gradient of harmonic polynomials fitted to nearby nodes of the same tissue. Where anisotropy leaves the
/// rows not harmonic, of general polynomials.
SourceLoad harmonic(const SourceSite& site);

}  // namespace headfield::forward::fem
