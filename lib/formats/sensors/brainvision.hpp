#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_xml(const InputFile& file);

/// Brain Products' .bvef (angles, and a radius in mm or of 1) and CapTrak's .bvct (x, y and z in mm).
ParsedSensors parse_brainvision_electrodes(const InputFile& file, const SensorOptions& options);

/// The [Coordinates] of a .vhdr: a radius in mm, theta and phi for each channel.
ParsedSensors parse_brainvision_coordinates(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
