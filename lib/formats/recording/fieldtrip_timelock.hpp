#pragma once

#include "formats/matlab/matlab.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats {

/// A struct with `label`, `time`, and `avg` or `trial`; each such variable is a condition. Channels in its `grad` are
/// MEG in SI. Any other has the unit in `hdr`, or else the option's, and is refused without one.
Signals timelock_signals(const std::vector<matlab::Value>& variables, const RecordingOptions& options);

}  // namespace headfield::formats
