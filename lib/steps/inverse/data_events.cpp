#include "steps/inverse/data_events.hpp"

#include "core/units.hpp"
#include "formats/bids/inheritance.hpp"
#include "formats/recording/event_table.hpp"

namespace headfield::steps {

std::optional<std::vector<formats::Annotation>> event_table_for(const std::string& recording, const MaybePath& given) {
    const Paths paths = given ? Paths{*given} : formats::inherited_files(recording, "events.tsv");
    if (paths.empty()) return std::nullopt;
    const std::string& path = paths.front();
    return blaming(path, [&]() -> std::optional<std::vector<formats::Annotation>> {
        const auto file = formats::open_input(path);
        // Converters write a bare header for a recording without events.
        if (!given && formats::lines_of(file.text()).size() < 2) return std::nullopt;
        if (!given) note("read the events from {}", path);
        return formats::parse_event_table(file.text());
    });
}

std::string perform(const EventSettings& settings) {
    const std::string& path = settings.recording;
    const formats::RecordingOptions options{.event_table = event_table_for(path, settings.events),
                                            .needs_event_table = settings.events.has_value()};
    const auto counts = blaming(path, [&] { return formats::parse_events(formats::open_input(path), options); });
    if (counts.empty()) note("{} has no events; --events takes a table of them", path);
    auto table = table_row({"name", "count", "first_ms"});
    for (const auto& event : counts)
        table += table_row({event.name, std::to_string(event.count), fixed(event.first / units::ms, 3)});
    return table;
}

}  // namespace headfield::steps
