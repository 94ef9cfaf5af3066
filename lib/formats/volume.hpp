#pragma once

#include <string>

#include "head/volume.hpp"

namespace headfield::formats {

/// A segmentation, recognised by its content. Refuses one without labels, or not of a head's size in any unit.
LabelVolume read_label_volume(const std::string& path);

}  // namespace headfield::formats
