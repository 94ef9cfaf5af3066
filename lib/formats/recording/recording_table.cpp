#include "formats/recording/recording_table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "formats/tables/number_grid.hpp"

namespace headfield::formats {
namespace {

constexpr const char* unstated_unit = "";

/// What a table holds, whichever way it lies.
struct Traces {
    Cells headings;
    Eigen::MatrixXd values;  ///< a row for each heading
    std::vector<double> times = {};
};

/// The seconds in the unit of a heading such as time_ms; nothing if it is a channel's.
std::optional<double> time_unit_of(const std::string& heading) {
    const auto lower = lower_case(heading);
    const auto words = words_of(lower, " _/()[]");
    if (words.empty() || words.size() > 2 || words[0] != "time") return std::nullopt;
    if (words.back() != "ms" && words.back() != "s") {
        refuse("'{}' may be in ms or in s. Name it time_ms or time_s.", heading);
    }
    return words.back() == "ms" ? units::ms : 1;
}

std::vector<double> times_in(const Table& table, std::size_t column) {
    const double unit = time_unit_of(table.header()[column]).value_or(units::ms);
    std::vector<double> times;
    for (std::size_t row = 0; row < table.size(); ++row) {
        times.push_back(table.number(row, column) * unit);
        if (row > 0 && times[row] <= times[row - 1]) {
            table.refuse_cell(row, column, "which is not after the row before. Give one average, in order of time.");
        }
    }
    return times;
}

/// An empty cell among numbers is refused, since a cut-off file ends that way; a mark such as NaN is a gap.
Eigen::RowVectorXd values_in(const Table& table, std::size_t column) {
    bool any_value = false;
    for (std::size_t row = 0; row < table.size() && !any_value; ++row) any_value = !table.is_missing(row, column);
    Eigen::RowVectorXd values(table.size());
    for (Eigen::Index row = 0; row < values.size(); ++row) {
        const bool gap = table.is_missing(row, column) && (!any_value || !table.text(row, column).empty());
        values[row] = gap ? std::numeric_limits<double>::quiet_NaN() : table.number(row, column);
    }
    return values;
}

bool holds_only_words(const Table& table, std::size_t column) {
    bool any_word = false;
    for (std::size_t row = 0; row < table.size(); ++row) {
        if (looks_numeric(table.text(row, column))) return false;
        any_word = any_word || !table.is_missing(row, column);
    }
    return any_word;
}

Traces columns_of(const Table& table) {
    const auto time = table.column("time");
    Traces traces{{}, {}, times_in(table, time)};
    std::vector<Eigen::RowVectorXd> rows;
    for (std::size_t column = 0; column < table.header().size(); ++column) {
        const auto& heading = table.header()[column];
        // pandas and R put row numbers in a first column without a heading.
        if (column == time || (column == 0 && heading.empty())) continue;
        if (holds_only_words(table, column)) {
            warn("left out the column '{}', which holds no number.", excerpt(heading));
            continue;
        }
        traces.headings.push_back(heading);
        rows.push_back(values_in(table, column));
    }
    traces.values.resize(std::ssize(rows), std::ssize(traces.times));
    for (Eigen::Index c = 0; c < std::ssize(rows); ++c) traces.values.row(c) = rows[c];
    return traces;
}

/// Whether the times run along the header, with the channels' names below the word.
bool has_row_of_times(const Table& table) {
    const auto& header = table.header();
    return table.column("time") == 0 && header.size() > 1 && looks_numeric(header[1]) &&
           !looks_numeric(table.text(0, 0));
}

TableRows meaning_of_rows(const NumberGrid& grid, const RecordingOptions& options) {
    if (options.rows) return *options.rows;
    if (!grid.row_names.empty() && !looks_numeric(grid.row_names.front())) return TableRows::channels;
    if (!grid.column_names.empty()) return TableRows::samples;
    const auto names = std::ssize(options.names);
    if ((grid.values.rows() == names) != (grid.values.cols() == names)) {
        return grid.values.rows() == names ? TableRows::channels : TableRows::samples;
    }
    refuse("has {} rows and {} columns, and either may be the channels. Give --rows channels or --rows samples{}.",
           grid.values.rows(), grid.values.cols(), names > 0 ? fmt::format(", and check the {} --names", names) : "");
}

Traces traces_of(const NumberGrid& grid, const RecordingOptions& options) {
    const bool by_row = meaning_of_rows(grid, options) == TableRows::channels;
    Traces traces{by_row ? grid.row_names : grid.column_names, by_row ? grid.values : grid.values.transpose()};
    if (const auto unit = traces.headings.empty() ? std::nullopt : time_unit_of(traces.headings.front())) {
        for (const double time : traces.values.row(0)) traces.times.push_back(time * *unit);
        traces.headings.erase(traces.headings.begin());
        traces.values = traces.values.bottomRows(std::ssize(traces.headings)).eval();
    }
    return traces;
}

Traces traces_in(const std::string& text, const RecordingOptions& options) {
    if (Table::has_header(text, {"time_ms"})) {
        const Table table{text, {"time_ms"}};
        if (options.rows != TableRows::channels && !has_row_of_times(table)) return columns_of(table);
    } else if (!options.rate) {
        refuse("has no column or row named time_ms. Add one, or give --rate and --start.");
    }
    return traces_of(parse_number_grid(text), options);
}

void name_channels(Traces& traces, const Cells& names) {
    const auto count = traces.values.rows();
    if (!names.empty()) {
        if (std::ssize(names) != count)
            refuse("has {} channels, but --names gives {}. Give one for each.", count, names.size());
        if (traces.headings.empty()) traces.headings.resize(count);
        for (Eigen::Index c = 0; c < count; ++c) {
            const auto unit = split_unit(traces.headings[c]).second;
            traces.headings[c] = find_unit(unit) != nullptr ? fmt::format("{} ({})", names[c], unit) : names[c];
        }
    }
    if (!traces.headings.empty()) return;
    note("the channels have no names, so they are numbered from 1; --names gives others");
    while (std::ssize(traces.headings) < count) traces.headings.push_back(std::to_string(traces.headings.size() + 1));
}

double peak_of(const Eigen::RowVectorXd& values) {
    return values.array().isFinite().select(values.array().abs(), 0).maxCoeff();
}

/// Evoked potentials stay below a millivolt, and fields below a nanotesla or a nanotesla per metre.
void check_size(const std::vector<StoredChannel>& channels, const Eigen::MatrixXd& values, const std::string& unit) {
    std::vector<double> peaks;
    for (Eigen::Index c = 0; c < values.rows(); ++c) {
        const auto& stored = channels[c];
        if (stored.channel.unit != unit || is_auxiliary_name(stored.channel.name)) continue;
        peaks.push_back(peak_of(values.row(c)) * stored.scale);
    }
    if (peaks.empty()) return;
    const double typical = quantile(peaks, 0.5);
    const bool magnetic = unit.starts_with('T');
    if (unit == unstated_unit && typical > 0.1) {
        refuse("its channels reach about {:.3g}, too much for volts or tesla. Give the unit, such as --unit uV.",
               typical);
    }
    if (typical > (magnetic ? 1e-7 : 2e-3) || (unit == "V" && typical > 0 && typical < 1e-9)) {
        warn("the channels reach about {:.3g} {}, which is unlike a brain's signal. Check --unit.", typical,
             unit == unstated_unit ? "in SI units" : unit);
    }
}

}  // namespace

Signals parse_recording_table(const InputFile& file, const RecordingOptions& options) {
    const SignalUnit* given = given_unit(options.unit);
    auto traces = traces_in(file.text(), options);
    name_channels(traces, options.names);
    Signals signals{.options_used = {"--rows", "--names"}};
    for (Eigen::Index c = 0; c < traces.values.rows(); ++c) {
        const auto& heading = traces.headings[c];
        const auto [name, unit_name] = split_unit(heading);
        const SignalUnit* own = find_unit(unit_name);
        if (given != nullptr && (own == nullptr || own->scale == given->scale)) signals.options_used.insert("--unit");
        if (own != nullptr || given != nullptr) {
            signals.channels.push_back(own != nullptr ? channel_in(own, name) : channel_in(given, heading));
        } else {
            const double peak = peak_of(traces.values.row(c));
            signals.channels.push_back(
                {{heading, peak > 0 && peak < 1e-9 ? SensorType::meg : SensorType::eeg, unstated_unit}});
        }
        if (auto& channel = signals.channels.back().channel; channel.unit != "V") {
            channel.compensation = options.compensation.value_or(0);
            signals.options_used.insert("--compensation");
        }
    }
    for (const auto* unit : {unstated_unit, "V", "T", "T/m"}) check_size(signals.channels, traces.values, unit);
    signals.set_values(std::move(traces.values));
    if (!traces.times.empty()) {
        signals.set_times(std::move(traces.times));
    } else if (options.rate) {
        signals.set_times(0, *options.rate);
        signals.options_used.insert("--rate");
    } else {
        refuse("has no times in its first row or column. Move time_ms there.");
    }
    return signals;
}

}  // namespace headfield::formats
