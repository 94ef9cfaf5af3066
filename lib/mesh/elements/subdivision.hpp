#pragma once

#include <functional>

#include "mesh/head_model.hpp"

// Finer meshes of the same shape and conductivities. Nodes and cells stay in their spatial order.
namespace headfield {

/// Halves the edges of tetrahedra for whose ends `wanted` holds. A cell whose edges are all halved becomes eight.
HeadModel halve_edges(const HeadModel& head, const std::function<bool(const Vec3&, const Vec3&)>& wanted);

/// Halves the edges whose middles are within twice their length of one of the points.
HeadModel halve_near(const HeadModel& head, const Points& points);

/// Cuts each hexahedron in eight.
HeadModel halve_hexahedra(const HeadModel& head);

}  // namespace headfield
