#pragma once

#include <map>

#include "image/volume.hpp"
#include "inverse/source_map.hpp"

namespace headfield::group {

struct RegionCourse {
    std::size_t sources;
    Eigen::RowVectorXd values;  ///< per frame
};

/// The mean over the sources that lie in each region's voxels. Values along the normals would cancel across a sulcus,
/// so each first takes the sign of its normal along the region's main direction.
std::map<Label, RegionCourse> region_courses(const inverse::SourceMap& map, const Points& in_template,
                                             const LabelVolume& atlas);

}  // namespace headfield::group
