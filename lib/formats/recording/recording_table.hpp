#pragma once

#include "formats/recording/signals.hpp"

namespace headfield::formats {

/// A table with a column or a row for each channel, and one named time_ms unless the options give a rate. A channel's
/// unit is the one in its heading, as in "Cz (uV)", or else the option's. With neither, the values are in SI and the
/// channel's unit is empty: the lead field says what it measures, and its type here is a guess from their size.
Signals parse_recording_table(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats
