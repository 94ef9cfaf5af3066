#pragma once

#include <span>
#include <vector>

#include "forward/fem/space.hpp"
#include "mesh/elements/topology.hpp"
#include "sensors/sensor_set.hpp"
#include "solve/block.hpp"

namespace headfield::forward::fem {

/// The field C for which a current element q at `position` makes the coil read q . C (Biot and Savart).
Vec3 primary_field(const std::vector<CoilPoint>& coil, const Vec3& position);

/// The loads s_j = -integral of sigma grad(phi_j) . C, for which s . u is the reading due to the volume currents.
///
/// C is the curl of a vector potential A. So for each tissue's scalar conductivity the integral collapses to one of
/// A . (n x grad(phi_j)) over the interfaces, weighted by the jump in conductivity. In that form a load sums to zero
/// whatever the quadrature. Only the rest of an anisotropic cell's tensor needs the volume integral.
class MagneticLoads {
public:
    /// Each point adds field(position) . weight to each of its `corners` nodes.
    struct Quadrature {
        int corners = 0;
        std::vector<Eigen::Vector3f> positions = {};
        std::vector<Index> nodes = {};
        std::vector<Eigen::Vector3f> weights = {};
    };

    /// `more` is integrated in the volume too.
    MagneticLoads(const HeadModel& head, const Space& space, const std::vector<Face>& interfaces);
    MagneticLoads(const HeadModel& head, const Space& space, const std::vector<Face>& interfaces, Quadrature more);

    /// For other unknowns. The vector potential is integrated on `surface`, and its curl on `volume`.
    MagneticLoads(Quadrature surface, Quadrature volume) : surface_{std::move(surface)}, volume_{std::move(volume)} {}

    /// Adds each MEG sensor's load to its lane.
    void add_to(std::span<const Sensor> batch, solve::Block& loads) const;

private:
    Quadrature surface_;
    Quadrature volume_;
};

MagneticLoads::Quadrature surface_quadrature(const HeadModel& head, const Space& space,
                                             std::span<const Face> interfaces);

/// Adds to `rule` the points of the anisotropic cells from `begin` to `end` in the head's list.
MagneticLoads::Quadrature volume_quadrature(const HeadModel& head, const Space& space, std::size_t begin,
                                            std::size_t end, MagneticLoads::Quadrature rule = {});

}  // namespace headfield::forward::fem
