#pragma once

#include <string_view>
#include <vector>

#include "core/geometry.hpp"

namespace headfield::formats {

/// Some vertices of a surface, counted from 0, and where they lay when the label was made, in metres of surface RAS.
struct SurfaceLabel {
    std::vector<Index> vertices;
    Points positions;
};

/// FreeSurfer's .label file. Refuses an empty label, and one of voxels.
SurfaceLabel parse_freesurfer_label(std::string_view bytes);

}  // namespace headfield::formats
