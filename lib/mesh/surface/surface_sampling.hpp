#pragma once

#include <vector>

#include "mesh/surface/surface.hpp"

namespace headfield {

/// The mean direction of the triangles around each vertex, as a unit vector; zero for a vertex without any.
Points vertex_normals(const Surface& surface);

/// Vertices in rising order, such that no two are under `spacing` apart and every other vertex is under `spacing` from
/// one. Distances run along edges, so that both walls of a sulcus get their share.
std::vector<Index> spaced_vertices(const Surface& surface, double spacing);

}  // namespace headfield
