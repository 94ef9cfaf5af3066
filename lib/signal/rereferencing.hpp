#pragma once

#include <string>
#include <vector>

#include "signal/recording.hpp"

// The reference of the EEG channels. Both functions carry the covariances along.
namespace headfield {

/// Adds the electrode that the EEG was recorded against, as a channel of zeros. Refuses a name that is there already,
/// unless as zeros, and EEG against its own average, where that electrode would not be zero.
void add_reference_channel(Recording& recording, const std::string& name);

/// Subtracts from the EEG the mean of the named channels, or for "average" that of the good ones. Refuses an unknown
/// or bad channel.
void rereference(Recording& recording, const std::vector<std::string>& names);

}  // namespace headfield
