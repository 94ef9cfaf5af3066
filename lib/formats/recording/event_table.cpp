#include "formats/recording/event_table.hpp"

#include "core/diagnostics.hpp"
#include "core/names.hpp"
#include "core/units.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {
namespace {

constexpr const char* onset_headings = "onset|time|latency";

/// Onsets and durations are in seconds, as in BIDS, unless their heading has a unit.
double seconds_in(const Table& table, std::size_t column) {
    const auto unit = table.unit(column);
    const auto& heading = table.header()[column];
    if (unit == "ms" || unit == "msec") return units::ms;
    if (unit == "s" || unit == "sec" || lower_case(heading) == "onset" || lower_case(heading) == "duration") return 1;
    refuse("'{}' may be in ms, in s or in samples. Name it onset_ms or onset_s.", heading);
}

std::vector<std::size_t> columns_named(const Table& table, const Cells& headings) {
    std::vector<std::size_t> columns;
    for (const auto& heading : headings) {
        if (const auto column = table.find(heading)) columns.push_back(*column);
    }
    return columns;
}

}  // namespace

std::vector<Annotation> parse_event_table(std::string_view text) {
    const auto heading = Table::has_header(text, {"onset"}) ? "onset" : onset_headings;
    if (!Table::has_header(text, {heading}))
        refuse("has no column of onsets. Add a header with onset_ms or onset_s, and name.");
    const Table table{text, {heading}};
    const auto onset = table.column(heading);
    const double unit = seconds_in(table, onset);
    const auto duration = table.find("duration");
    const auto names = columns_named(table, {"trial_type|trial type|trialtype|trial-type", "name", "event",
                                             "description", "label", "type", "condition", "value"});
    std::vector<Annotation> events;
    std::vector<std::string> untimed;
    for (std::size_t row = 0; row < table.size(); ++row) {
        if (table.is_missing(row, onset)) {
            untimed.push_back(std::to_string(table.line(row)));
            continue;
        }
        Cells known;
        for (const auto column : names) {
            if (!table.is_missing(row, column)) known.push_back(table.text(row, column));
        }
        Annotation event{known.empty() ? "event" : known.front(), table.number(row, onset) * unit};
        if (known.size() > 1) event.alias = known.back();
        if (duration && !table.is_missing(row, *duration)) {
            const bool follows_onset = table.unit(*duration).empty();
            event.duration = table.number(row, *duration) * (follows_onset ? unit : seconds_in(table, *duration));
        }
        events.push_back(std::move(event));
    }
    if (!untimed.empty()) warn("left out the events without an onset, on the lines {}.", listed(untimed));
    return events;
}

}  // namespace headfield::formats
