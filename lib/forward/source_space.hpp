#pragma once

#include <string>

#include "core/frames.hpp"

namespace headfield::forward {

/// Source positions in the world frame, in the order given.
struct SourceSpace {
    Points positions;
    Points normals = {};           ///< unit vectors, or empty if unknown
    double spacing = 0;            ///< of a regular grid along the world axes, or 0
    std::string geometry_id = {};  ///< of the head that they were placed in
    Transforms transforms = {};
};

}  // namespace headfield::forward
