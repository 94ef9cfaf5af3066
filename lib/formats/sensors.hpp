#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/bytes/input_file.hpp"
#include "sensors/coregistration/registration.hpp"
#include "sensors/length_unit.hpp"

namespace headfield::formats {

struct SensorOptions {
    std::vector<SensorType> types = {};                         ///< those to keep; all if empty
    std::optional<LengthUnit> unit = std::nullopt;              ///< for formats that do not fix one
    std::optional<SensorType> untyped = std::nullopt;           ///< the type of electrodes whose file names none
    std::optional<InputFile> coordinate_system = std::nullopt;  ///< BIDS's coordsystem.json
    std::optional<InputFile> channel_table = std::nullopt;      ///< BIDS's channels.tsv

    bool wants(SensorType type) const;
};

/// What the reader of one format gives: positions in the file's own unit.
struct ParsedSensors : SensorFile {
    std::optional<LengthUnit> declared_unit = std::nullopt;
    bool has_untyped = false;   ///< SensorOptions::untyped applied to a row
    bool is_in_metres = false;  ///< The reader has settled the unit itself.
};

/// The wanted sensors of a file in any known format, in metres unless they are on the unit sphere. There may be none.
SensorFile parse_sensors(const InputFile& file, const SensorOptions& options = {});

/// The wanted sensors of each file, with its BIDS companions. Refuses a wanted type that no file has, and an option
/// that no file needs.
std::vector<SensorFile> read_sensors(const std::vector<std::string>& paths, const SensorOptions& options = {});

/// The fiducials of the anatomy, from MNE's -fiducials.fif or any file of sensors that is not in the head frame.
Fiducials parse_fiducials(const InputFile& file);
Fiducials read_fiducials(const std::string& path);

/// nasion, lpa, rpa or inion, for the usual spellings of each.
std::optional<std::string> landmark_named(std::string_view name);

}  // namespace headfield::formats
