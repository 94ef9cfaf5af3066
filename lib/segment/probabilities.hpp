#pragma once

#include <string>
#include <vector>

#include "image/volume.hpp"

namespace headfield::segment {

struct ProbabilityMap {
    std::string path;
    Volume<float> image;
};

/// What stands for a probability of 1: 1, 100 or 255. Refuses images that are no probabilities.
float certainty_of(const std::vector<ProbabilityMap>& maps);

/// The likeliest class of each voxel, from SPM's maps of grey, white, CSF, bone, soft tissue and optionally air. They
/// come in that order, unless all are named as SPM names them. Bone on the skin, and brain or CSF apart from the brain,
/// become scalp. Refuses maps that do not add up, or whose classes do not lie as a head's do.
LabelVolume from_probabilities(std::vector<ProbabilityMap> maps);

}  // namespace headfield::segment
