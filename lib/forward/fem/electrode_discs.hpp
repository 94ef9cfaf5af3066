#pragma once

#include <functional>
#include <map>

#include "forward/fem/space.hpp"
#include "forward/transfer.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "mesh/surface/surface.hpp"
#include "solve/sparse_algebra.hpp"

// The complete electrode model (Somersalo, Cheney and Isaacson 1992), with the electrodes' own potentials eliminated.
namespace headfield::forward::fem {

/// The scalp under an electrode.
struct Disc {
    std::vector<Index> nodes;
    Eigen::VectorXd mean;        ///< of each node's shape function: the electrode reads this, and feeds current so
    Eigen::MatrixXd covariance;  ///< of the shape functions; over the contact impedance, the electrode's shunt
};

/// Gathers a Disc from triangles of the scalp.
class DiscIntegral {
public:
    DiscIntegral(Vec3 centre, double radius) : centre_{std::move(centre)}, radius_{radius} {}

    const Vec3& centre() const { return centre_; }

    /// False only for a triangle that has no part in the disc. `corners` are the columns.
    bool may_reach(const Mat3& corners) const;

    /// `values` takes the weights of the corners to the unknowns' shape functions.
    void add(const Mat3& corners, std::span<const Index> unknowns,
             const std::function<ShapeValues(const Vec3&)>& values);

    Disc disc() const;

private:
    Vec3 centre_;
    double radius_;
    std::map<std::pair<Index, Index>, double> products_;
};

/// The scalp within `radius` of each centre, whose triangles `cover` adds. Refuses discs that overlap.
std::vector<Disc> find_discs(const Points& centres, double radius, const std::function<void(DiscIntegral&)>& cover);

/// On a mesh's outer faces. The unknowns are those of `space`, unless `unknowns_on` gives others for a face's triangle.
using UnknownsOn = std::function<std::vector<Index>(const Face&, const Triangle&)>;
std::vector<Disc> find_discs(const Space& space, const MeshAnatomy& anatomy, const Points& centres, double radius,
                             const UnknownsOn& unknowns_on = {});

/// How a sensor reads its disc; empty if it has none.
std::vector<std::pair<Index, float>> disc_shares(const std::vector<Disc>& discs, const FiniteElectrodes& electrodes,
                                                 const Sensor& sensor);

/// Adds the current that flows through the electrodes to a row of the stiffness matrix. `discs` must outlive it.
solve::UnstoredMatrix::FillRow shunt_rows(const std::vector<Disc>& discs, double impedance);

/// The stiffness matrix with those rows.
solve::SparseMatrix with_shunts(const solve::SparseMatrix& matrix, const std::vector<Disc>& discs, double impedance);

}  // namespace headfield::forward::fem
