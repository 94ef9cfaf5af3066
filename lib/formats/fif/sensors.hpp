#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats::fif {

/// The electrodes, coils and fiducials of any FIF recording, in the head frame. Refuses wanted MEG channels that have
/// no head position, an unknown coil, or compensation without its weights and reference channels.
ParsedSensors parse_sensors(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats::fif
