#pragma once

#include "image/morphology.hpp"

namespace headfield::segment {

/// The brain on `grid`, from a mask, a probability map, labels or a skull-stripped image on any grid of the same world.
Mask brain_mask(const Volume<float>& image, const Grid& grid);

struct T1Settings {
    double skull_thickness;
    double scalp_threshold;  ///< as a share of white matter's intensity
};

/// A head by intensity classes and morphology, after the FieldTrip-SimBio pipeline (Vorwerk 2016): the skull is the
/// dilated brain, and the scalp what is brighter than air. The grid grows where the image ends close to the brain.
LabelVolume from_t1(const Volume<float>& t1, const Mask& mask, const T1Settings& settings);

}  // namespace headfield::segment
