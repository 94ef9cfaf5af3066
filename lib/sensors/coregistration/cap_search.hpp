#pragma once

#include <optional>

#include "mesh/anatomy.hpp"
#include "sensors/coregistration/fiducials.hpp"

namespace headfield {

/// A cap without fiducials, laid on a scalp.
struct CapPlacement {
    Affine map;
    double misfit;  ///< as scalp_misfit
    /// The greatest mean distance of its points from those of another placement that fits about as well.
    double doubt;
    bool by_names;  ///< Its 10-05 names gave the heading, and not its shape.
};

/// The rigid motion that brings digitised points, in any right-handed frame, onto the top of the head. With
/// `may_scale`, also one factor for a cap from another head. Without `fiducials` the head is taken to be upright.
CapPlacement search_scalp(const SensorSet& set, const std::optional<Fiducials>& fiducials, const Anatomy& anatomy,
                          bool may_scale);

/// Says that the cap was placed so, and how sure that is.
void warn_of_placement(const CapPlacement& placement);

}  // namespace headfield
