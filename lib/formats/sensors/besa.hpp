#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

/// By the ending .elp, or by numbers that can be angles and a radius, and cannot be places on a scalp.
bool is_besa_angles(const InputFile& file);

/// BESA's .elp: rows of a name, theta and phi, with or without a type before them and a radius after them.
ParsedSensors parse_besa_angles(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
