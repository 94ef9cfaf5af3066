#pragma once

#include "formats/surface.hpp"

namespace headfield::formats {

bool is_ply(const InputFile& file);

/// PLY in text or binary of either byte order. Other properties and elements are ignored.
SurfaceFile parse_ply(const InputFile& file);

}  // namespace headfield::formats
