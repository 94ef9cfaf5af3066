#include "formats/recording/brainvision_markers.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"

namespace headfield::formats::brainvision {
namespace {

/// A span may run on into the next segments.
void add_bad_span(Signals& signals, const Marker& marker, double rate) {
    const bool has_channel = marker.channel >= 1 && marker.channel <= static_cast<double>(signals.channels.size());
    const auto channel = has_channel ? signals.channels[static_cast<std::size_t>(marker.channel) - 1].channel.name : "";
    const auto length = static_cast<double>(signals.samples);
    for (auto trial = static_cast<Eigen::Index>(marker.sample / length); trial < std::ssize(signals.trials); ++trial) {
        const double first = marker.sample - static_cast<double>(trial) * length;
        if (first + marker.length <= 0) break;
        signals.marks.bad_spans.push_back(
            {signals.time(0) + first / rate, signals.time(0) + (first + marker.length) / rate, trial, channel});
    }
}

}  // namespace

std::vector<Marker> markers_of(const InputFile& file, const Settings& header) {
    const auto name = header.find("Common Infos/MarkerFile");
    const auto bytes = name && !name->empty() ? companion_of(file, *name) : std::nullopt;
    if (!bytes) return {};
    std::vector<Marker> markers;
    std::vector<std::string> unplaced;
    for (const auto& entry : Settings{decode_name(bytes->whole())}.all("Marker Infos/Mk")) {
        const auto fields = fields_of(entry, 5);
        const auto place = to_number(fields[2]);
        if (!place && lower_case(fields[0]) == "time 0") number_in(fields[2], "the place of Time 0");
        if (!place || std::abs(*place) > 1e15) {
            unplaced.push_back(excerpt(entry));
            continue;
        }
        markers.push_back({fields[0], fields[1], *place - 1, std::max(to_number(fields[3]).value_or(1), 1.0),
                           to_number(fields[4]).value_or(0)});
    }
    if (!unplaced.empty())
        warn("left out {} markers that have no place, such as '{}'.", unplaced.size(), unplaced.front());
    return markers;
}

std::optional<double> time_zero(const std::vector<Marker>& markers) {
    const auto found =
        std::ranges::find(markers, "time 0", [](const Marker& marker) { return lower_case(marker.type); });
    return found == markers.end() ? std::nullopt : std::optional{found->sample};
}

void add_markers(Signals& signals, const std::vector<Marker>& markers) {
    if (signals.samples < 1) return;
    const double rate = signals.even_rate("a marker");
    const auto length = static_cast<double>(signals.samples);
    for (Marker marker : markers) {
        marker.sample = std::max(marker.sample, 0.0);
        const auto type = lower_case(marker.type);
        const auto name = marker.description.empty() ? marker.type : marker.type + "/" + marker.description;
        // MNE exports its annotations as comments.
        const bool is_annotation = type == "comment" && marks_a_fault(marker.description);
        if (type == "bad interval") {
            add_bad_span(signals, marker, rate);
        } else if (type == "new segment" || type == "dc correction") {
            if (!signals.is_segmented) signals.marks.cuts.push_back(static_cast<Eigen::Index>(marker.sample));
        } else if (!signals.is_segmented) {
            signals.annotate({is_annotation ? marker.description : name, marker.sample / rate, marker.length / rate,
                              marker.description});
        } else if (type != "time 0" && std::abs(signals.time(0) * rate + std::fmod(marker.sample, length)) < 0.5) {
            signals.conditions[name].insert(static_cast<Eigen::Index>(marker.sample / length));
        }
    }
}

}  // namespace headfield::formats::brainvision
