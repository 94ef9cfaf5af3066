#pragma once

#include <optional>
#include <vector>

#include "image/volume.hpp"
#include "mesh/source_space.hpp"

namespace headfield::formats {

/// One of MNE's source spaces, in the world frame: many points, of which some are in use.
struct MneSpace {
    /// The values are FIF's.
    enum class Type { surface = 1, volume = 2, discrete = 3 };

    Type type;
    Points points;
    std::vector<Index> vertices = {};  ///< the points in use, rising
    std::vector<Index> sources = {};   ///< for each of those, its place among Headfield's sources
    std::vector<Triangle> triangles = {};
    std::optional<Grid> lattice = std::nullopt;  ///< of a volume, whose points are the voxels
    const SourceSurface* origin = nullptr;       ///< of a surface; it points into the sources
};

/// The left and the right hemisphere, if the sources came from those; a volume for a grid; and otherwise the sources
/// as discrete points. Forward solutions and source estimates both take their vertex numbers from here.
std::vector<MneSpace> mne_spaces(const SourceSpace& sources);

}  // namespace headfield::formats
