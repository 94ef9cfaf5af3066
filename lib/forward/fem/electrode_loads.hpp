#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "forward/fem/electrode_discs.hpp"
#include "forward/fem/job.hpp"
#include "forward/fem/space.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "solve/block.hpp"
#include "solve/sparse_matrix.hpp"

namespace headfield::forward::fem {

/// Unknowns, each with its part of a unit current.
using Shares = std::vector<std::pair<Index, float>>;

/// Where a point electrode's current enters: through the face under it, or the cell around a contact.
Shares contact_shares(const Space& space, const MeshAnatomy& anatomy, const Sensor& sensor);

/// A unit current into each electrode or contact. It leaves evenly through all that borders on air, which gives them
/// one reference, whatever batch, shard or file they are in.
class ElectrodeLoads {
public:
    /// `stiffness` must outlive this.
    ElectrodeLoads(const Space& space, const MeshAnatomy& anatomy, const solve::SparseMatrix& stiffness,
                   std::span<const Sensor> sensors, const FiniteElectrodes& electrodes);

    /// Without a matrix().
    ElectrodeLoads(const Space& space, const MeshAnatomy& anatomy, std::span<const Sensor> sensors,
                   const FiniteElectrodes& electrodes);

    void add_to(int batch, solve::Block& loads) const;
    const std::vector<Disc>& discs() const { return discs_; }

    /// Where a sensor's current enters, which is also how it reads a potential. Empty for MEG.
    const Shares& shares_of(std::size_t sensor) const { return contacts_[sensor]; }

    /// The stiffness matrix, with the shunts of finite electrodes.
    const solve::SparseMatrix& matrix() const { return shunted_ ? *shunted_ : *stiffness_; }

private:
    const solve::SparseMatrix* stiffness_ = nullptr;
    std::vector<Disc> discs_;
    std::optional<solve::SparseMatrix> shunted_;
    std::vector<Shares> contacts_;
    Shares sink_;
};

}  // namespace headfield::forward::fem
