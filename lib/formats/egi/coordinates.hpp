#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats::egi {

/// A coordinates.xml, or the info.xml of an .mff folder.
bool has_coordinates(const InputFile& file);

/// In cm. The electrodes are named as the recording's channels are.
ParsedSensors parse_coordinates(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats::egi
