#include "formats/gathering/events.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/units.hpp"

namespace headfield::formats {
namespace {

/// A value that is there from the start is no event, nor is a step down, as when one of two triggers ends. Nor is one
/// sample in which only some of a code's lines have risen.
void add_trigger_events(const Signals& signals, Marks& marks) {
    constexpr Eigen::Index block_length = 1 << 16;
    Rows rows;
    for (const auto& trigger : marks.triggers) rows.push_back(trigger.channel);
    std::vector<unsigned> before(rows.size(), ~0U);
    // Of each channel, the sample of its last event and the place of that.
    std::vector<std::pair<Eigen::Index, std::size_t>> last(rows.size(), {-2, 0});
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
                const unsigned previous = std::exchange(before[c], code);
                if (code <= previous) continue;
                const bool completes = last[c].first == first + t - 1 && (code & previous) == previous;
                if (!completes) marks.events.emplace_back();
                last[c] = {first + t, completes ? last[c].second : marks.events.size() - 1};
                marks.events[last[c].second] = {trigger.prefix + std::to_string(code), signals.time(first + t)};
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

/// East Asian keyboards type ASCII's signs in full width, as U+FF01 to U+FF5E, and have their own space and full stop.
std::string in_half_width(std::string_view name) {
    std::string plain;
    while (!name.empty()) {
        const bool is_wide = name.size() >= 3 && name.substr(0, 3) >= "\uff01" && name.substr(0, 3) <= "\uff5e";
        if (is_wide) {
            plain += static_cast<char>(' ' + ((name[1] & 1) << 6 | (name[2] & 0x3f)));
        } else if (name.starts_with("\u3000") || name.starts_with("\u3002")) {
            plain += name.starts_with("\u3000") ? ' ' : '.';
        } else {
            plain += name.front();
            name.remove_prefix(1);
            continue;
        }
        name.remove_prefix(3);
    }
    return plain;
}

/// Marks that were typed by hand, such as "Spike" and "spike.", are most likely meant as one.
void warn_of_spellings(const std::vector<std::string>& taken, const std::vector<EventCount>& counts) {
    const auto letters = [](const std::string& name) {
        auto lower = lower_case(in_half_width(name));
        std::erase_if(lower, [](unsigned char c) { return c == ' ' || c == '_'; });
        return lower.substr(0, lower.find_last_not_of(".,;!") + 1);
    };
    std::vector<std::string> others;
    for (const auto& event : counts) {
        if (std::ranges::count(taken, event.name) == 0 && std::ranges::count(taken, letters(event.name), letters) > 0)
            others.push_back(fmt::format("'{}' ({})", event.name, event.count));
    }
    if (!others.empty())
        warn("these events are spelt nearly alike, and are left out: {}. Give --event for each to pool them.",
             listed(others));
}

}  // namespace

Marks marks_of(const Signals& signals, const RecordingOptions& options, bool with_triggers) {
    if (options.needs_event_table && signals.is_segmented)
        refuse("is cut into trials or averaged already, so --events has no effect. Drop it.");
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
    const auto counts = count_events(events);
    const auto names = row_names(counts);
    std::vector<std::string> taken;
    std::vector<double> onsets;
    for (const auto& asked : wanted) {
        const auto name = name_meant(asked, names);
        std::set<std::string> aliased;
        for (const auto& event : events) {
            if (!asked.empty() && event.alias == asked && event.name != name) aliased.insert(event.name);
        }
        const auto others = listed({aliased.begin(), aliased.end()});
        if (!name && aliased.empty()) refuse_event(asked, events);
        if (!name && aliased.size() > 1)
            refuse("has several events that answer to '{}': {}. Give --event their names.", asked, others);
        if (name && !aliased.empty())
            warn("some of {} answer to '{}' too, and are left out. Give --event for each to pool them.", others, asked);
        for (const auto& event : events) {
            if (name ? event.name == *name : event.alias == asked) onsets.push_back(event.onset);
        }
        taken.push_back(name ? *name : *aliased.begin());
    }
    warn_of_spellings(taken, counts);
    std::ranges::sort(onsets);
    return onsets;
}

}  // namespace headfield::formats
