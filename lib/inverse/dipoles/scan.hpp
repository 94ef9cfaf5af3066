#pragma once

#include <string>

#include "head/dipole.hpp"
#include "inverse/source_basis.hpp"
#include "inverse/source_map.hpp"

namespace headfield::inverse {

/// The goal function scan: the share of the whitened power, from 0 to 1, that a dipole at each source explains when its
/// moment is free at every sample. Its one peak is the best source.
SourceMap goal_function_scan(const forward::LeadField& lead_field, const Measurement& measurement);

/// The dipole at one source of the lead field that best explains one sample.
Dipole dipole_at(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::Index source,
                 Eigen::Index sample);

/// A map of one frame and no peaks yet. `best` holds each source's direction, as coefficients of its basis. The sign of
/// an eigenvector is arbitrary, so each orientation gets the one that it has when its source is strongest.
SourceMap scan_map(const std::string& method, const forward::LeadField& lead_field, const Measurement& measurement,
                   const SourceBases& bases, const Eigen::VectorXd& values, const Points& best);

}  // namespace headfield::inverse
