#pragma once

#include "segment/classes.hpp"

namespace headfield::segment {

struct IntensityClasses {
    LabelVolume labels;  ///< air outside the mask
    double white_level = 0;
};

/// CSF, grey and white matter within the mask of a T1, by k-means under a smooth gain that is fitted along with them.
/// Refuses an image in which the brightest class is not inside the others.
IntensityClasses classify_brain(const Volume<float>& t1, const Mask& mask);

}  // namespace headfield::segment
