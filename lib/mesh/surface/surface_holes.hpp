#pragma once

#include <string>

#include "mesh/surface/surface.hpp"

namespace headfield {

/// Drops triangles that occur twice and caps each hole, and reports that under `name`. Refuses a hole that is nearly as
/// wide as the surface.
void close_holes(Surface& surface, const std::string& name);

}  // namespace headfield
