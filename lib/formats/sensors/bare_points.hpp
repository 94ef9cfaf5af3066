#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_bare_points(const InputFile& file);

/// Rows of x, y and z without a header. A number may come before them and a name after them, as in the .xyz of EEGLAB
/// and Cartool; or both before them. Rows without a name are numbered from E1.
ParsedSensors parse_bare_points(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
