#pragma once

#include <vector>

#include "mesh/surface/surface.hpp"

namespace headfield {

/// The other corners of each vertex's triangles, once for each triangle.
std::vector<std::vector<Index>> vertex_neighbours(const Surface& surface);

/// The mean direction of the triangles around each vertex, as a unit vector; zero for a vertex without any.
Points vertex_normals(const Surface& surface);

/// Vertices in rising order, such that no two are under `spacing` apart and every other vertex is under `spacing` from
/// one. Distances run along edges, so that both walls of a sulcus get their share.
std::vector<Index> spaced_vertices(const Surface& surface, double spacing);

/// A coarser surface on the chosen vertices: a triangle wherever the regions that are nearest to three of them meet.
std::vector<Triangle> triangles_between(const Surface& surface, const std::vector<Index>& chosen);

}  // namespace headfield
