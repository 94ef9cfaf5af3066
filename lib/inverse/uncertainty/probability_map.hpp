#pragma once

#include "inverse/dipoles/dipole_fit.hpp"
#include "inverse/source_map.hpp"

namespace headfield::inverse {

/// For each source of the grey matter that matters, the chance that it is one of the dipoles. There is a frame for each
/// sample or window that was fitted; for single trials, one frame with the mean over their best samples. Nothing if
/// the fit has no probabilities.
std::optional<SourceMap> probability_map(const DipoleFit& fit);

}  // namespace headfield::inverse
