#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_hpts(const InputFile& file);

/// MNE's .hpts: rows of category (cardinal, eeg, hpi or extra), name, x, y and z.
ParsedSensors parse_hpts(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
