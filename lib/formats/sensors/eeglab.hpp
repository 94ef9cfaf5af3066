#pragma once

#include "formats/sensors.hpp"

namespace headfield::formats {

// EEGLAB's x points to the nose and its y to the left. Both readers turn that into x to the right and y to the nose.

bool is_eeglab_table(const InputFile& file);

/// .ced: a table with the columns labels, X, Y and Z, or its usual columns without a header.
ParsedSensors parse_eeglab_table(const InputFile& file, const SensorOptions& options);

bool is_eeglab_polar(const InputFile& file);

/// .loc, .locs and .eloc: rows of number, degrees clockwise from the nose, half turns from the vertex, and name.
ParsedSensors parse_eeglab_polar(const InputFile& file, const SensorOptions& options);

}  // namespace headfield::formats
