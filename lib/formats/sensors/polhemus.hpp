#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

bool is_polhemus(const InputFile& file);

/// The .pos of CTF and Brainstorm, in cm. After the count of electrodes, a row has a number and a name for an
/// electrode, a number alone for a point of the head shape, and a name alone for a fiducial or a head coil.
ParsedSensors parse_polhemus(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
