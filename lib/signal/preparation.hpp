#pragma once

#include <string>
#include <vector>

#include "signal/recording.hpp"

// The steps between reading a recording and storing it.
namespace headfield {

/// A covariance with what was done to the data that it came from.
struct CovarianceFile {
    Covariance covariance;
    std::vector<std::string> bad = {};
    std::vector<Projector> projectors = {};
};

/// Marks the channels that the user names. Refuses an unknown name.
void mark_bad(Recording& recording, const std::vector<std::string>& names);

/// The covariance of the recording's channels. The recording takes over its bad channels, and its projectors: it knows
/// nothing of the noise along those. Refuses a covariance of other channels, or a matrix that cannot be one.
Covariance adopt_covariance(Recording& recording, const CovarianceFile& file);

/// Marks channels without any value as bad, and sets the gaps in bad channels to zero. Refuses gaps in the others.
void close_gaps(Recording& recording);

}  // namespace headfield
