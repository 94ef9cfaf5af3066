#pragma once

#include "sensors/coils.hpp"

namespace headfield::formats {

/// The coil with this FIF number in data/coils.tsv, or null.
const CoilDesign* find_coil(int type);

}  // namespace headfield::formats
