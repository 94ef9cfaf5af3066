#pragma once

#include "segment/unified/prior.hpp"

namespace headfield::segment {

struct Alignment {
    Affine to_prior;     ///< from the image's world
    double information;  ///< between class and intensity, in nats
};

/// The affine map with the most mutual information between the prior's classes and the image's values, whatever their
/// contrast. It is sought among heads of any size and in any position, and an upright one is preferred.
Alignment align_prior(const Volume<float>& image, const Prior& prior);

/// The same from a start, with rotation and translation alone.
Alignment align_rigidly(const Volume<float>& image, const Prior& prior, const Affine& to_prior);

}  // namespace headfield::segment
