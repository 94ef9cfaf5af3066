#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formats/bytes/input_file.hpp"
#include "signal/preparation.hpp"

namespace headfield::formats {

/// What a row of a table holds.
enum class TableRows { samples, channels };

/// Times are in seconds. The last four are for formats that do not state these things.
struct RecordingOptions {
    std::optional<std::string> condition = std::nullopt;               ///< a name, or a number from 1
    std::optional<std::string> unit = std::nullopt;                    ///< of the values
    std::optional<double> start = std::nullopt;                        ///< the time to give the file's first sample
    std::optional<std::pair<double, double>> window = std::nullopt;    ///< the times to read
    std::optional<std::pair<double, double>> baseline = std::nullopt;  ///< the times to keep of single trials
    std::vector<std::string> as_eeg = {};  ///< channels that are EEG although their names suggest otherwise
    std::optional<int> compensation = std::nullopt;
    std::optional<double> rate = std::nullopt;
    std::optional<TableRows> rows = std::nullopt;
    std::vector<std::string> names = {};
};

struct ParsedRecording : Recording {
    /// If trials were averaged here: the baseline of each, less its own mean, side by side.
    Eigen::MatrixXd trial_baselines = {};
};

/// The EEG and MEG channels of a file in any known format, in SI. A missing value is NaN. Refuses an option that has
/// no effect on the format.
ParsedRecording parse_recording(const InputFile& file, const RecordingOptions& options = {});
ParsedRecording read_recording(const std::string& path, const RecordingOptions& options = {});

/// From FIF or a table. A table is in the square of `unit`, and if it has no names it is over `channels`.
CovarianceFile parse_covariance(const InputFile& file, const std::vector<std::string>& channels,
                                const std::optional<std::string>& unit);
CovarianceFile read_covariance(const std::string& path, const std::vector<std::string>& channels,
                               const std::optional<std::string>& unit);

/// The place of the wanted condition among `names`. Refuses, listing them, if that leaves a choice.
std::size_t choose_condition(const std::vector<std::string>& names, const std::optional<std::string>& wanted);

}  // namespace headfield::formats

template <>
inline constexpr auto headfield::enum_names<headfield::formats::TableRows> = std::array{"samples", "channels"};
