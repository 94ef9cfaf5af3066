#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

/// Whether the name is that of a BIDS table of electrodes, or the caller has a coordsystem.json for it.
bool is_bids_electrodes(const InputFile& file, const SensorOptions& options);

/// The table with what its companions in `options` say of unit, frame, fiducials and channel types.
ParsedSensors parse_bids_electrodes(const InputFile& file, const SensorOptions& options);

/// Reads into `options` the coordsystem.json and channels.tsv that lie beside a table, unless it has them already.
void find_bids_companions(const std::string& path, SensorOptions& options);

}  // namespace headfield::formats
