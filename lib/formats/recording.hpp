#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/input_file.hpp"
#include "sensors/preparation.hpp"

namespace headfield::formats {

struct RecordingOptions {
    std::optional<std::string> condition = std::nullopt;  ///< a name, or a number from 1
    std::optional<std::string> unit = std::nullopt;       ///< of the values, for formats that do not fix one
};

/// The EEG and MEG channels of a file in any known format, in SI. A missing value is NaN. Refuses an option that has
/// no effect on the format.
Recording parse_recording(const InputFile& file, const RecordingOptions& options = {});
Recording read_recording(const std::string& path, const RecordingOptions& options = {});

CovarianceFile read_covariance(const std::string& path);

/// The place of the wanted condition among `names`. Refuses, listing them, if that leaves a choice.
std::size_t choose_condition(const std::vector<std::string>& names, const std::optional<std::string>& wanted);

}  // namespace headfield::formats
