#pragma once

#include "formats/surface.hpp"

namespace headfield::formats {

bool is_freesurfer_surface(std::string_view bytes);

/// FreeSurfer's binary triangle file, in mm.
SurfaceFile parse_freesurfer_surface(std::string_view bytes);

}  // namespace headfield::formats
