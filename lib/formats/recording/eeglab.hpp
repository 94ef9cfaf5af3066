#pragma once

#include "formats/matlab/matlab.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats {

bool is_eeglab(const std::vector<matlab::Value>& variables);

/// The variables of a .set file, with the data inside or in a companion. Epochs are trials, and a condition is the type
/// of an event at time zero.
Signals eeglab_signals(const std::vector<matlab::Value>& variables, const InputFile& file,
                       const RecordingOptions& options);

}  // namespace headfield::formats
