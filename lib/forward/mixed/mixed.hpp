#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Mixed finite elements on voxels (Vorwerk 2016). Current passes only through faces, and so cannot leak at a corner.
Method mixed_method();

}  // namespace headfield::forward
