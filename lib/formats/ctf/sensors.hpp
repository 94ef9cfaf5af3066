#pragma once

#include "formats/ctf/resources.hpp"
#include "formats/sensors.hpp"

namespace headfield::formats::ctf {

/// The compensated coils, the electrodes and the fiducials, from a .res4 file and its .hc companion. They are in MNE's
/// head frame, and the device frame is MNE's too, so that a -trans.fif applies.
ParsedSensors parse_sensors(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats::ctf
