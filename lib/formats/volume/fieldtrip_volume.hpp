#pragma once

#include <string_view>

#include "head/tissues.hpp"
#include "image/volume.hpp"

// FieldTrip's volume structure in a MAT-file, or its fields as separate variables.
namespace headfield::formats {

Grid parse_fieldtrip_grid(std::string_view bytes);

/// The field `anatomy`, or else the indexed segmentation.
Volume<float> parse_fieldtrip_image(std::string_view bytes);

/// An indexed segmentation, or masks and probability maps. Tissues that the file names get the labels that `tissues`
/// has for those names, since FieldTrip's numbers change with the order of the fields.
LabelVolume parse_fieldtrip_labels(std::string_view bytes, const TissueTable& tissues);

}  // namespace headfield::formats
