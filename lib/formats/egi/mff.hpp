#pragma once

#include "formats/recording/signals.hpp"

namespace headfield::formats::egi {

/// Whether this is the info.xml of an .mff folder.
bool is_mff(const InputFile& file);

/// The EEG of a continuous, segmented or averaged recording by EGI's Net Station, with its physiological channels.
Signals parse_signals(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats::egi
