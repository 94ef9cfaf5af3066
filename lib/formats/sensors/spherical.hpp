#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_csd(const InputFile& file);

/// The CSD toolbox's montage: rows of name, two angles, radius, x, y, z and the distance from the sphere.
ParsedSensors parse_csd(const InputFile& file, const SensorOptions& options);

bool is_angle_table(const InputFile& file);

/// Easycap's and BioSemi's table of names, theta and phi.
ParsedSensors parse_angle_table(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
