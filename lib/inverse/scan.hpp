#pragma once

#include "inverse/dipole.hpp"
#include "inverse/source_basis.hpp"
#include "inverse/source_map.hpp"

namespace headfield::inverse {

/// The goal function scan: the share of the whitened power, from 0 to 1, that a dipole at each source explains when its
/// moment is free at every sample. Its one peak is the best source.
SourceMap goal_function_scan(const forward::LeadField& lead_field, const Measurement& measurement);

/// The dipole at one source of the lead field that best explains one sample.
Dipole dipole_at(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::Index source,
                 Eigen::Index sample);

/// The leading `count` left singular vectors of the whitened samples; fewer, with a warning, if they span less.
/// Refuses a count that the samples or the rank cannot hold.
Eigen::MatrixXd signal_subspace(const Measurement& measurement, int count);

/// MUSIC (Mosher and Leahy 1998): the largest cosine between the signal subspace and a topography of each source, and a
/// peak for each column of `signal`.
SourceMap music_scan(const forward::LeadField& lead_field, const Measurement& measurement,
                     const Eigen::MatrixXd& signal, Orientation orientation);

}  // namespace headfield::inverse
