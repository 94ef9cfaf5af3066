#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_sfp(const InputFile& file);

/// BESA's and EGI's .sfp: rows of name, x, y and z, without a header.
ParsedSensors parse_sfp(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
