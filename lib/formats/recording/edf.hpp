#pragma once

#include "formats/recording/signals.hpp"

namespace headfield::formats {

bool is_edf(const InputFile& file);

/// EDF, EDF+ or BioSemi's BDF, in physical units. Channels at another rate than most EEG channels are left out.
Signals parse_edf(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats
