#pragma once

#include "formats/surface.hpp"

namespace headfield::formats {

bool is_stl(const InputFile& file);

/// STL in text or binary. Corners that coincide become one vertex.
SurfaceFile parse_stl(const InputFile& file);

}  // namespace headfield::formats
