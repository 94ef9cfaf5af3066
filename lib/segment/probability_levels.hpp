#pragma once

#include "mesh/level_sets.hpp"
#include "segment/probabilities.hpp"

namespace headfield::segment {

/// Places the interfaces of `labels` where two tissues are equally likely. The maps come in any order and on any grid:
/// each belongs to the label that is commonest where it is over a half. Labels without a map share what is left of 1.
/// Where a voxel's label is not its likeliest, as after cleaning, the label counts. Refuses maps of another head.
LevelSets level_sets_of(std::vector<ProbabilityMap> maps, const LabelVolume& labels);

}  // namespace headfield::segment
