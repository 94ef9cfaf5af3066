#pragma once

#include "formats/recording/signals.hpp"

namespace headfield::formats {

bool is_brainvision(const InputFile& file);

/// A .vhdr header with its data file, binary or text. Segments are trials, timed by the marker file's "Time 0".
Signals parse_brainvision(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats
