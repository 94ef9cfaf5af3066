#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formats/bytes/input_file.hpp"
#include "formats/recording/bids_channels.hpp"
#include "formats/recording/marks.hpp"
#include "signal/artefacts.hpp"
#include "signal/filter.hpp"
#include "signal/preparation.hpp"

namespace headfield::formats {

/// What a row of a table holds.
enum class TableRows { samples, channels };

/// Times are in seconds. `compensation`, `rate`, `rows` and `names` are for formats that do not state these things.
struct RecordingOptions {
    std::optional<std::string> condition = std::nullopt;               ///< a name, or a number from 1
    std::optional<std::string> unit = std::nullopt;                    ///< of the values
    std::optional<double> start = std::nullopt;                        ///< the time to give the file's first sample
    std::optional<std::pair<double, double>> window = std::nullopt;    ///< the times to read
    std::optional<std::pair<double, double>> baseline = std::nullopt;  ///< read too, and kept of single trials
    std::vector<std::string> as_eeg = {};  ///< channels that are EEG although their names suggest otherwise
    std::optional<int> compensation = std::nullopt;
    std::optional<double> rate = std::nullopt;
    std::optional<TableRows> rows = std::nullopt;
    std::vector<std::string> names = {};

    std::vector<std::string> events = {};                               ///< whose trials are averaged together
    std::optional<std::pair<double, double>> epoch = std::nullopt;      ///< the times around each
    std::optional<std::vector<Annotation>> event_table = std::nullopt;  ///< in place of the file's own events
    bool needs_event_table = false;  ///< whether to refuse a file that has no use for it
    FilterBand filter = {};
    std::map<std::string, double> limits = {};  ///< by unit, the most that a good channel may range in a trial
    bool keeps_trials = false;
    std::optional<Band> band = std::nullopt;                       ///< to take the power in
    std::vector<std::pair<Artefact, std::string>> artefacts = {};  ///< to make projectors for, each with its channel

    std::vector<ListedChannel> channel_list = {};
    std::vector<std::pair<std::string, std::string>> renamed = {};  ///< old and new
    std::vector<std::string> dropped = {};
    std::vector<std::string> bad = {};

    bool reads_values = true;                        ///< If not, their unit need not be known.
    Eigen::Index block_values = usual_block_values;  ///< changes the memory, and no result
};

struct ParsedRecording : Recording {
    /// If trials were averaged here: the baseline of each, less its own mean, side by side. Of very many there are only
    /// the first, and `baseline_scatter` is set as in TrialBaselines.
    Eigen::MatrixXd trial_baselines = {};
    Eigen::MatrixXd baseline_scatter = {};
    Eigen::Index baseline_trials = 0;
    bool is_cut_here = false;                           ///< whether the trials are from a continuous recording
    std::vector<std::string> sometimes_flat = {};       ///< channels that are, in enough of the trials to matter
    std::vector<std::string> left_out = {};             ///< the file's other channels
    std::map<std::string, std::string> new_names = {};  ///< by the old ones
    std::string reference = {};                         ///< of all the electrodes, if the file names one

    std::string name_now(const std::string& name) const { return new_names.contains(name) ? new_names.at(name) : name; }
};

struct EventCount {
    std::string name;
    std::size_t count;
    double first;  ///< its time; 0 for the trials of a segmented file
};

/// The EEG and MEG channels of a file in any known format, in SI. A missing value is NaN. Refuses an option that has
/// no effect on the format.
ParsedRecording parse_recording(const InputFile& file, const RecordingOptions& options = {});
ParsedRecording read_recording(const std::string& path, const RecordingOptions& options = {});

/// The events of a continuous recording, or the conditions of a segmented one. Of the options, only the table of events
/// and what is needed to open the file count.
std::vector<EventCount> parse_events(const InputFile& file, const RecordingOptions& options = {});

/// The channels that parse_recording would give, without reading their samples.
Channels parse_channels(const InputFile& file, const RecordingOptions& options = {});

/// From FIF or a table. A table is in the square of `unit`, and if it has no names it is over `channels`.
CovarianceFile parse_covariance(const InputFile& file, const std::vector<std::string>& channels,
                                const std::optional<std::string>& unit);
CovarianceFile read_covariance(const std::string& path, const std::vector<std::string>& channels,
                               const std::optional<std::string>& unit);

/// The place of the wanted condition among `names`: by its name, or by "#2", or by "2" if no name is a number. Refuses,
/// listing them, if that leaves a choice.
std::size_t choose_condition(const std::vector<std::string>& names, const std::optional<std::string>& wanted);

}  // namespace headfield::formats

template <>
inline constexpr auto headfield::enum_names<headfield::formats::TableRows> = std::array{"samples", "channels"};
