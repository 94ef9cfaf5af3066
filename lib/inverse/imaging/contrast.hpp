#pragma once

#include "inverse/imaging/imaging.hpp"

// How much stronger each source is in one condition than in another.
namespace headfield::inverse {

/// The variance of the noise in each of two averages, as a multiple of that which both are whitened by.
using NoiseLevels = std::array<double, 2>;

/// Gives both recordings the same bad channels, projectors and covariances, so that one filter serves both.
NoiseLevels pool_conditions(Recording& a, Recording& b);

/// |A| - |B|, or for the power in a band A over B in dB. The measurements are of pooled recordings.
SourceMap contrast_image(const forward::LeadField& lead_field, Measurement a, Measurement b, const NoiseLevels& noise,
                         ImagingSettings settings);

/// The same from two finished maps. Refuses a second one that is unlike the first.
void subtract_map(SourceMap& a, const SourceMap& b);

}  // namespace headfield::inverse
