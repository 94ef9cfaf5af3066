#pragma once

#include <string>

#include "mesh/surface/surface.hpp"

namespace headfield {

/// Joins vertices that coincide, and drops unused ones and the triangles that collapse.
Surface welded(const Surface& surface);

enum class Openings { refused, allowed };

/// Turns the triangles of each connected part outward, notes that under `name`, and returns a vertex of each part. A
/// part too open to have an inside keeps the side that most of its triangles face.
Points orient_parts(Surface& surface, const std::string& name, Openings openings);

}  // namespace headfield
