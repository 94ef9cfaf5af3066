#pragma once

#include <vector>

#include "inverse/dipoles/dipole_fit.hpp"

namespace headfield::report {

/// The samples of a fit that get pictures, in order of time: the best, and up to two more peaks of the goodness that
/// are nearly as good and have their dipole somewhere else. For dipoles that do not move, those where each is
/// strongest.
std::vector<Index> shown_samples(const inverse::DipoleFit& fit);

/// For each number, the dipole of the greatest moment.
std::vector<const inverse::FittedDipole*> strongest_dipoles(const inverse::DipoleFit& fit);

/// "91.6 ms"
std::string time_text(double time);
/// With its trial, if the fit is of single trials.
std::string sample_text(const inverse::DipoleFit& fit, Index sample);

/// "from 80 to 100 ms", or "at 91.6 ms".
std::string interval_text(double first, double last);

}  // namespace headfield::report
