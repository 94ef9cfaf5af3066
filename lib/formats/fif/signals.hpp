#pragma once

#include "formats/recording/signals.hpp"

namespace headfield::formats::fif {

/// One condition of an -ave.fif, or raw data from time 0, with the file's bad channels and projectors.
Signals parse_signals(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats::fif
