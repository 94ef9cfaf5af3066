#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_asa_electrodes(const InputFile& file);

/// ASA's and ANT's .elc, with the names beside the positions or in a section of their own.
ParsedSensors parse_asa_electrodes(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
