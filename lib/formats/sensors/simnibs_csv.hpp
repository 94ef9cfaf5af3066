#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_simnibs_csv(const InputFile& file);

/// SimNIBS's rows of "kind,x,y,z,name", with or without a second point before the name.
ParsedSensors parse_simnibs_csv(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
