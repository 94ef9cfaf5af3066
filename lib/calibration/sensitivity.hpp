#pragma once

#include "calibration/evidence.hpp"
#include "calibration/results.hpp"
#include "inverse/measurement.hpp"
#include "mesh/source_space.hpp"

// Conductivities are independent and uniform over their ranges.
namespace headfield::calibration {

/// Sobol's indices of the RDM between a source's topography and that at the mean conductivities (Vallaghé 2008), for
/// each kind of sensor. A source without a normal counts with all three orientations.
std::vector<Influence> find_influences(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                                       const SourceSpace& sources, int samples);

struct Spread {
    SourceSpace dipole;  ///< fitted at the mean conductivities
    Points fits;
    std::vector<double> shifts;  ///< the farthest with each parameter alone, and then with all
};

/// Fits one dipole to the recording's strongest pattern, from the best of `sources`, at many conductivities.
Spread find_spread(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                   const SourceSpace& sources, const inverse::Measurement& measurement);

}  // namespace headfield::calibration
