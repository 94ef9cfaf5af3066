#pragma once

#include "formats/surface/surface_text.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield::formats {

bool is_off(const SurfaceText& text);

/// Geomview's OFF in text. Normals and colours are ignored, and polygons are cut into fans of triangles.
Surface parse_off(SurfaceText& text);

}  // namespace headfield::formats
