#pragma once

#include "segment/classes.hpp"
#include "segment/unified/fit.hpp"

namespace headfield::segment {

/// Labels from the fit's probabilities: a brain in one piece under CSF, a closed skull, and scalp. The skin is what is
/// brighter than `scalp_threshold` times white matter. Where the scan tells nothing, the prior decides.
LabelVolume nested_tissues(const UnifiedFit& fit, const Warp& to_prior, double scalp_threshold);

}  // namespace headfield::segment
