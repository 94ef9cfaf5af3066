#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/input_file.hpp"
#include "sensors/length_unit.hpp"
#include "sensors/registration.hpp"

namespace headfield::formats {

struct SensorOptions {
    std::vector<SensorType> types = {};             ///< those to keep; all if empty
    std::optional<LengthUnit> unit = std::nullopt;  ///< for formats that do not fix one

    bool wants(SensorType type) const;
};

/// What the reader of one format gives: positions in the file's own unit.
struct ParsedSensors : SensorFile {
    std::optional<LengthUnit> declared_unit = std::nullopt;
};

/// The wanted sensors of a file in any known format, in metres. There may be none.
SensorFile parse_sensors(const InputFile& file, const SensorOptions& options = {});

/// The wanted sensors of each file. Refuses a wanted type that no file has, and a unit that no file needs.
std::vector<SensorFile> read_sensors(const std::vector<std::string>& paths, const SensorOptions& options = {});

/// nasion, lpa, rpa or inion, for the usual spellings of each.
std::optional<std::string> landmark_named(std::string_view name);

}  // namespace headfield::formats
