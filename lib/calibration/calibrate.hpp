#pragma once

#include <span>

#include "calibration/evidence.hpp"
#include "calibration/results.hpp"

namespace headfield::calibration {

/// The conductivities that best explain all the evidence together, with `steps` points on each curve. Warns of an
/// answer that is weak, at an edge, or known only as a ratio.
Calibration calibrate(std::span<const Evidence> evidence, const std::vector<Parameter>& parameters,
                      const TissueTable& tissues, int steps);

/// An estimate absorbs the mesh's own error, which its interval does not show. Warns where that is large.
void warn_of_coarse_mesh(const HeadModel& head, int order);

/// Each piece's own estimates, without curves or warnings.
std::vector<std::vector<TissueEstimate>> calibrate_each(std::span<const Evidence> evidence,
                                                        const std::vector<Parameter>& parameters,
                                                        const TissueTable& tissues);

}  // namespace headfield::calibration
