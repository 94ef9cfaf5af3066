#pragma once

#include "formats/surface.hpp"

namespace headfield::formats {

bool is_gifti(const InputFile& file);

/// The point set and triangles of a GIfTI file, as stored: its transform to another space is not applied.
SurfaceFile parse_gifti(const InputFile& file);

}  // namespace headfield::formats
