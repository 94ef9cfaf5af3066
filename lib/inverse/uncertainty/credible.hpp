#pragma once

#include "inverse/dipoles/dipole_fit.hpp"
#include "inverse/uncertainty/anchors.hpp"

namespace headfield::inverse {

/// How sure a fit is, when the head is only as well known as the priors say. Of `measurement`, which is the fit's,
/// the samples are not used.
Uncertainty uncertainty_of(const DipoleFit& fit, const forward::ForwardModel& model,
                           const forward::LeadField& lead_field, const Measurement& measurement, const Priors& priors,
                           const SolveSlopes& solve);

}  // namespace headfield::inverse
