#pragma once

#include <string_view>
#include <vector>

#include "image/volume.hpp"

namespace headfield::formats {

/// SAMSEG's atlas (Puonti, Iglesias and Van Leemput 2016) as maps of grey matter, white matter, CSF, bone, soft tissue,
/// air, deep nuclei and eyes, on voxels of 1.5 mm. `mesh` is the text of an atlas_level file, whose nodes are in the
/// voxels of `template_grid`, and `table` that of compressionLookupTable.txt.
std::vector<Volume<float>> parse_samseg_atlas(std::string_view mesh, std::string_view table, const Grid& template_grid);

}  // namespace headfield::formats
