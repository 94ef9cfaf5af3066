#pragma once

#include "formats/volume/voxels.hpp"

namespace headfield::formats {

bool is_mgh(std::string_view bytes);

/// FreeSurfer's MGH, or MGZ once decompressed, in scanner RAS.
StoredImage parse_mgh(std::string_view bytes);

}  // namespace headfield::formats
