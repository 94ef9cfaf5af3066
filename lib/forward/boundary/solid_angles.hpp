#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "mesh/surface/layers.hpp"

namespace headfield::forward::boundary {

/// The solid angle under which a point sees each vertex's hat function, over 4 pi. Over a closed surface these sum to
/// 1 from inside and 0 from outside. Threads may share one.
class SolidAngles {
public:
    /// `head` must outlive this.
    explicit SolidAngles(const Layers& head);

    Eigen::VectorXd from(const Vec3& point) const;

    /// A vertex sees its own triangles edge on. They share what its surface's sum lacks of one half: the vertex gets
    /// half of that, and its neighbours the rest.
    Eigen::VectorXd from_vertex(Index vertex) const;

private:
    struct Facet {
        Triangle corners;
        Vec3 centre;
        Vec3 area;            ///< the normal times the area
        double near_squared;  ///< Within this distance the integrals are done exactly.
    };
    void add(const Facet& facet, const Vec3& point, Eigen::VectorXd& angles) const;

    const Layers* head_;
    std::vector<Facet> facets_;
};

}  // namespace headfield::forward::boundary
