#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

/// A table with the columns name, x, y, z and optionally type; `meg` rows are point magnetometers along nx, ny, nz.
ParsedSensors parse_sensor_table(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
