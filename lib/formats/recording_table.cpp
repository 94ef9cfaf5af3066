#include "formats/recording_table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/linear_algebra.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/table.hpp"

namespace headfield::formats {
namespace {

constexpr const char* unstated_unit = "";

struct SignalUnit {
    const char* name;
    const char* si;
    double scale;
};

constexpr std::array<SignalUnit, 12> signal_units{{{"V", "V", 1},
                                                   {"mV", "V", 1e-3},
                                                   {"uV", "V", 1e-6},
                                                   {"\u00b5V", "V", 1e-6},
                                                   {"\u03bcV", "V", 1e-6},
                                                   {"nV", "V", 1e-9},
                                                   {"T", "T", 1},
                                                   {"pT", "T", 1e-12},
                                                   {"fT", "T", 1e-15},
                                                   {"T/m", "T/m", 1},
                                                   {"fT/cm", "T/m", 1e-13},
                                                   {"fT/mm", "T/m", 1e-12}}};

const SignalUnit* find_unit(const std::string& name) {
    const auto* found = std::find_if(signal_units.begin(), signal_units.end(),
                                     [&](const SignalUnit& unit) { return lower_case(unit.name) == lower_case(name); });
    return found == signal_units.end() ? nullptr : found;
}

std::vector<double> times_in(const Table& table, std::size_t column) {
    const auto unit = table.unit(column);
    if (unit != "ms" && unit != "s") {
        refuse("the column '{}' may be in ms or in s. Name it time_ms or time_s.", table.header()[column]);
    }
    std::vector<double> times;
    for (std::size_t row = 0; row < table.size(); ++row) {
        times.push_back(table.number(row, column) * (unit == "ms" ? units::ms : 1));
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

double peak_of(const Eigen::RowVectorXd& values) {
    return values.array().isFinite().select(values.array().abs(), 0).maxCoeff();
}

/// Evoked potentials stay below a millivolt, and fields below a nanotesla or a nanotesla per metre.
void check_size(const Recording& recording, const std::string& unit) {
    std::vector<double> peaks;
    for (Eigen::Index c = 0; c < recording.values.rows(); ++c) {
        if (recording.channels[c].unit == unit) peaks.push_back(peak_of(recording.values.row(c)));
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

Recording parse_recording_table(const InputFile& file, const RecordingOptions& options) {
    const SignalUnit* given = options.unit ? find_unit(*options.unit) : nullptr;
    if (options.unit && given == nullptr) {
        refuse("unknown --unit '{}'. Use V, mV, uV, nV, T, pT, fT, T/m, fT/cm or fT/mm.", *options.unit);
    }
    const Table table{file.text(), {"time_ms"}};
    const auto time = table.column("time");
    Recording recording{{}, times_in(table, time), Eigen::MatrixXd(table.header().size(), table.size())};
    bool unit_used = false;
    for (std::size_t column = 0; column < table.header().size(); ++column) {
        const auto& heading = table.header()[column];
        // pandas and R put row numbers in a first column without a heading.
        if (column == time || (column == 0 && heading.empty())) continue;
        if (holds_only_words(table, column)) {
            warn("left out the column '{}', which holds no number.", excerpt(heading));
            continue;
        }
        const auto [name, unit_name] = split_unit(heading);
        const SignalUnit* own = find_unit(unit_name);
        const SignalUnit unit = own != nullptr ? *own : given != nullptr ? *given : SignalUnit{"", unstated_unit, 1};
        unit_used = unit_used || own == nullptr || own->scale == (given != nullptr ? given->scale : 0);
        const Eigen::RowVectorXd values = values_in(table, column) * unit.scale;
        const double peak = peak_of(values);
        const std::string si = unit.si;
        const bool magnetic = si == unstated_unit ? peak > 0 && peak < 1e-9 : si != "V";
        recording.values.row(std::ssize(recording.channels)) = values;
        recording.channels.push_back(
            {own != nullptr ? name : heading, magnetic ? SensorType::meg : SensorType::eeg, si});
    }
    if (given != nullptr && !unit_used) refuse("--unit has no effect, since every heading has another. Drop it.");
    recording.values.conservativeResize(std::ssize(recording.channels), Eigen::NoChange);
    for (const auto* unit : {unstated_unit, "V", "T", "T/m"}) check_size(recording, unit);
    return recording;
}

}  // namespace headfield::formats
