#pragma once

#include "calibration/evidence.hpp"
#include "calibration/pattern.hpp"
#include "mesh/source_space.hpp"

namespace headfield::calibration {

/// With MEG, that pins the source down. Without, sources that have normals do (Vallaghé 2008). Refuses MEG alone.
Route route_for(const inverse::Measurement& measurement, const SourceSpace& sources);

/// The factors in the middle of the ranges, on logarithmic scales.
Factors middle_of(const std::vector<Parameter>& parameters);

/// Sources x (patterns x sets of factors): the misfit of each source to each pattern. A pattern's sources lie along
/// their normals if it is `fixed`.
Eigen::MatrixXd scan_sources(const forward::ModelFamily& family, const SourceSpace& sources,
                             const std::vector<Pattern>& patterns, const std::vector<bool>& fixed,
                             const std::vector<Factors>& factors);

/// One for each recording, which is taken to be of one dipole. `family` must outlive them.
std::vector<Evidence> evoked_evidence(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                                      const SourceSpace& sources,
                                      const std::vector<inverse::Measurement>& measurements);

}  // namespace headfield::calibration
