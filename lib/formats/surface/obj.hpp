#pragma once

#include "formats/surface.hpp"

namespace headfield::formats {

bool is_obj(const InputFile& file);

/// The vertices and faces of a Wavefront OBJ file, with all its groups together.
SurfaceFile parse_obj(const InputFile& file);

}  // namespace headfield::formats
