#pragma once

#include "formats/surface/surface_text.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield::formats {

bool is_tri(const SurfaceText& text);

/// A count and the vertices, then a count and the triangles. OpenMEEG puts a dash before each count and counts
/// vertices from 0; MNE and FreeSurfer count from 1. Rows may begin with their own number, and vertices end with a
/// normal.
Surface parse_tri(SurfaceText& text);

}  // namespace headfield::formats
