#pragma once

#include "formats/recording.hpp"

namespace headfield::formats::fif {

/// One condition of an -ave.fif, calibrated, with the file's bad channels and projectors.
Recording parse_average(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats::fif
