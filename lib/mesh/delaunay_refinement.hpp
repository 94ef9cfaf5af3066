#pragma once

#include <functional>

#include "mesh/volume_mesh.hpp"

namespace headfield {

using LengthAt = std::function<double(const Vec3&)>;

/// A labelled region of space, and the bounds that its mesh must meet.
struct Refinement {
    std::function<Label(const Vec3&)> label_at;  ///< 0 in air, and so on the walls of `bounds`
    Box bounds;
    double precision = 0;  ///< How closely nodes are placed on an interface.
    Points seeds;          ///< On the interfaces. One that has no seeds may be missed.

    LengthAt triangle_radius;    ///< of the ball through an interface triangle's corners, centred on the interface
    LengthAt triangle_distance;  ///< from a triangle's circumcentre to the interface
    double triangle_angle_degrees = 0;

    LengthAt cell_radius;               ///< of the ball through a tetrahedron's corners
    double cell_radius_edge_ratio = 0;  ///< 0 sets no bound
    double sliver_angle_degrees = 0;    ///< Cells with a smaller dihedral angle are exuded. 0 leaves them.
};

/// Restricted Delaunay refinement by CGAL's Mesh_3, on one thread because only then is the result repeatable.
/// The mesh is not sorted, and may have several pieces and unused nodes.
VolumeMesh refine_delaunay(const Refinement& job);

}  // namespace headfield
