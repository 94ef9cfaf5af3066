#pragma once

#include <map>

#include "formats/sensors.hpp"

namespace headfield::formats {

/// A table with the columns name, x, y, z and optionally type; `meg` rows are point magnetometers along nx, ny, nz.
ParsedSensors parse_sensor_table(const InputFile& file, const SensorOptions& options);

/// What is known of the rows' types from outside the table.
struct TypeRules {
    SensorType usual = SensorType::eeg;  ///< of a row that names none, unless the options do
    bool free_text = false;              ///< The type column may hold anything, such as "cup".
    std::map<std::string, SensorType> by_name = {};
};
ParsedSensors parse_typed_table(const InputFile& file, const SensorOptions& options, const TypeRules& rules);

}  // namespace headfield::formats
