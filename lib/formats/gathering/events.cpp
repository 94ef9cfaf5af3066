#include "formats/gathering/events.hpp"

#include <algorithm>
#include <cmath>

#include "core/units.hpp"

namespace headfield::formats {
namespace {

/// A value that is there from the start is no event, nor is a step down, as when one of two triggers ends.
void add_trigger_events(const Signals& signals, Marks& marks) {
    constexpr Eigen::Index block_length = 1 << 16;
    Rows rows;
    for (const auto& trigger : marks.triggers) rows.push_back(trigger.channel);
    std::vector<unsigned> before(rows.size(), ~0U);
    Eigen::MatrixXd block;
    for (Eigen::Index first = 0; first < signals.samples && !rows.empty(); first += block_length) {
        block.resize(std::min(block_length, signals.samples - first), std::ssize(rows));
        signals.read_block(0, first, rows, block);
        for (Eigen::Index c = 0; c < block.cols(); ++c) {
            const TriggerChannel& trigger = marks.triggers[c];
            for (Eigen::Index t = 0; t < block.rows(); ++t) {
                const double value = std::round(block(t, c) * trigger.scale + trigger.offset);
                const unsigned code =
                    std::abs(value) < 4e9 ? static_cast<unsigned>(static_cast<long>(value)) & trigger.mask : 0;
                if (code > std::exchange(before[c], code))
                    marks.events.push_back({trigger.prefix + std::to_string(code), signals.time(first + t)});
            }
        }
    }
}

[[noreturn]] void refuse_event(const std::string& wanted, const std::vector<Annotation>& events) {
    if (events.empty()) refuse("has no events, so none is '{}'. Give a table of them with --events.", wanted);
    constexpr std::size_t most_listed = 60;
    const auto counts = count_events(events);
    std::string menu;
    for (std::size_t k = 0; k < std::min(counts.size(), most_listed); ++k)
        menu += fmt::format("\n  {}  ({}, from {:.10g} ms)", counts[k].name, counts[k].count,
                            std::round(counts[k].first / units::ms));
    if (counts.size() > most_listed) menu += "\n  and more, which data-events lists";
    refuse("has no event '{}'. Give --event one of these:{}", wanted, menu);
}

}  // namespace

Marks marks_of(const Signals& signals, const RecordingOptions& options, bool with_triggers) {
    Marks marks = signals.marks;
    if (options.event_table && !signals.is_segmented && signals.samples > 0) {
        marks.events.clear();
        for (auto annotation : *options.event_table) {
            annotation.onset += signals.time(0);
            marks.add(std::move(annotation), signals.samples, signals.time);
        }
    } else if (with_triggers) {
        add_trigger_events(signals, marks);
    }
    std::erase_if(marks.cuts, [&](Eigen::Index cut) { return cut <= 0 || cut >= signals.samples; });
    std::ranges::sort(marks.cuts);
    marks.cuts.erase(std::unique(marks.cuts.begin(), marks.cuts.end()), marks.cuts.end());
    return marks;
}

std::vector<EventCount> count_events(const std::vector<Annotation>& events) {
    // Programs write an event both as an annotation and on the trigger channel.
    std::map<std::string, std::set<double>> times;
    for (const auto& event : events) times[event.name].insert(std::round(event.onset * 1e6) / 1e6);
    std::vector<EventCount> counts;
    counts.reserve(times.size());
    for (const auto& [name, own] : times) counts.push_back({name, own.size(), *own.begin()});
    return counts;
}

std::optional<std::string> name_meant(const std::string& wanted, const std::vector<std::string>& known) {
    if (const int place = match_names({wanted}, known).front(); place >= 0) return known[place];
    std::vector<std::string> found;
    for (const auto& name : known) {
        if (match_names({wanted}, {name.substr(name.find('/') + 1)}).front() >= 0) found.push_back(name);
    }
    return found.size() == 1 ? std::optional{found.front()} : std::nullopt;
}

std::vector<double> onsets_of(const std::vector<Annotation>& events, const std::vector<std::string>& wanted) {
    const auto names = row_names(count_events(events));
    std::vector<double> onsets;
    for (const auto& asked : wanted) {
        const auto name = name_meant(asked, names);
        const auto before = onsets.size();
        for (const auto& event : events) {
            if (name ? event.name == *name : !asked.empty() && event.alias == asked) onsets.push_back(event.onset);
        }
        if (onsets.size() == before) refuse_event(asked, events);
    }
    std::ranges::sort(onsets);
    return onsets;
}

}  // namespace headfield::formats
