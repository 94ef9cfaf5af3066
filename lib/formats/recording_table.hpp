#pragma once

#include "formats/recording.hpp"

namespace headfield::formats {

/// A table with the column time_ms and a column for each channel. A channel's unit is the one in its heading, as in
/// "Cz (uV)", or else the option's. With neither, the values are in SI and the channel's unit is empty: the
/// lead field says what it measures, and its type here is a guess from the size of the values.
Recording parse_recording_table(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats
