#pragma once

#include <array>
#include <vector>

#include "core/geometry.hpp"
#include "image/label.hpp"

namespace headfield {

/// Where the interfaces of a label volume lie between its voxels. In a cube of eight voxel centres each of some labels
/// has a trilinear score, and the highest wins. Each entry is one label in one cube.
struct LevelSets {
    std::vector<Index> cubes;  ///< by the offset of their first voxel, in rising order
    std::vector<Label> labels;
    std::vector<std::array<float, 8>> scores;  ///< at the corners, with the first axis running fastest
};

}  // namespace headfield
