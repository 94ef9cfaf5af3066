#include "formats/gathering/channel_choice.hpp"

#include <algorithm>
#include <cctype>

#include "core/diagnostics.hpp"
#include "sensors/channel_names.hpp"

namespace headfield::formats {
namespace {

Channels channels_stored(const std::vector<StoredChannel>& stored) {
    Channels channels;
    for (const auto& one : stored) channels.push_back(one.channel);
    return channels;
}

/// For each name, the channel that has it, or had it in the file.
std::vector<int> places_of(const std::vector<std::string>& names, const std::vector<StoredChannel>& stored) {
    const auto channels = channels_stored(stored);
    std::vector<std::string> labels;
    labels.reserve(stored.size());
    for (const auto& one : stored) labels.push_back(one.label);
    auto places = match_names(names, names_of(channels));
    for (const auto& others : {match_names(names, labels), match_electrodes(names, channels)}) {
        for (std::size_t k = 0; k < places.size(); ++k) places[k] = places[k] >= 0 ? places[k] : others[k];
    }
    return places;
}

StoredChannel& channel_for(ChannelChoice& choice, const char* option, const std::string& name) {
    const int place = choice.find(name);
    if (place >= 0) return choice.stored[place];
    refuse("has no channel '{}' for {}. Give one of: {}.", name, option,
           listed(names_of(channels_stored(choice.stored)), 30));
}

/// An input that was not used has a label such as "-".
bool is_spare(const std::string& name) {
    return !name.empty() && std::ranges::none_of(name, [](unsigned char c) { return c > 127 || std::isalnum(c) != 0; });
}

/// Gives the names that are repeated.
std::vector<std::string> number_repeats(std::vector<StoredChannel>& stored) {
    std::map<std::string, int> seen;
    std::vector<std::string> repeats;
    for (auto& one : stored) {
        auto& name = one.channel.name;
        if (one.label.empty()) one.label = name;
        if (is_spare(name)) one.use = Use::no;
        if (one.use != Use::no && !name.empty() && ++seen[name] > 1)
            repeats.push_back(name += fmt::format("#{}", seen[name]));
    }
    return repeats;
}

void take_listed(StoredChannel& stored, const ListedChannel& row) {
    if (const SignalUnit* unit = stored.lacks_unit ? find_unit(row.unit) : nullptr) {
        const double offset = stored.offset * unit->scale;
        const auto label = stored.label;
        stored = channel_in(unit, stored.channel.name, stored.scale);
        stored.offset = offset;
        stored.label = label;
    }
    if (!row.reference.empty() && lead_named({stored.channel.name}).reference.empty())
        stored.channel.reference = row.reference;
    if (row.type.empty() || row.type.starts_with("meg")) return;
    const auto type = row.type == "dbs" ? SensorType::seeg : find_named<SensorType>(row.type);
    stored.has_other_type = !type;
    if (stored.use == Use::no || stored.channel.type == SensorType::meg) return;
    stored.use = type ? Use::yes : Use::by_name;
    stored.channel.type = type.value_or(stored.channel.type);
}

/// Gives the places of the bad channels.
std::vector<int> take_list(std::vector<StoredChannel>& stored, const std::vector<ListedChannel>& list) {
    const auto places = places_of(row_names(list), stored);
    std::vector<int> bad;
    for (std::size_t k = 0; k < list.size(); ++k) {
        if (places[k] >= 0) take_listed(stored[places[k]], list[k]);
        if (list[k].is_bad && places[k] >= 0) bad.push_back(places[k]);
        if (list[k].is_bad && places[k] < 0)
            note("{} is listed as bad, and is not among the EEG and MEG channels", list[k].name);
    }
    return bad;
}

void pick_rows(ChannelChoice& choice, const RecordingOptions& options) {
    std::set<const StoredChannel*> dropped;
    for (const auto& name : options.dropped) dropped.insert(&channel_for(choice, "--drop", name));
    std::vector<std::string> others;
    std::vector<std::string> unitless;
    auto unclaimed = options.as_eeg;
    for (Eigen::Index c = 0; c < std::ssize(choice.stored); ++c) {
        const StoredChannel& stored = choice.stored[c];
        const auto& name = stored.channel.name;
        const auto same = [&](const std::string& other) {
            return lower_case(other) == lower_case(name) || lower_case(other) == lower_case(stored.label);
        };
        const bool is_other =
            stored.use != Use::yes && (stored.has_other_type || is_auxiliary_name(name) || is_spare(name));
        // The name of one that has the type EEG needs no excuse, and the option does no harm.
        const bool is_claimed =
            stored.use != Use::no && (is_other || is_auxiliary_name(name)) && std::erase_if(unclaimed, same) > 0;
        if (!dropped.contains(&stored) && stored.use != Use::no && (!is_other || is_claimed)) {
            choice.rows.push_back(c);
            continue;
        }
        choice.recording.left_out.push_back(name);
        if (!dropped.contains(&stored)) (stored.lacks_unit && !is_other ? unitless : others).push_back(name);
    }
    if (!unclaimed.empty())
        refuse("--as-eeg has no effect on {}. It takes back a channel that is left out for its name.",
               listed(unclaimed));
    if (!unitless.empty()) warn("{} have no unit that is known. Give --unit to keep them.", listed(unitless, 4));
    if (!others.empty()) note("left out, as neither EEG nor MEG: {}", listed(others, 12));
}

/// The fits need references only where they differ.
void keep_differing_references(ParsedRecording& recording) {
    std::set<std::string> references;
    for (auto& channel : recording.channels) {
        if (channel.type == SensorType::meg) channel.reference.clear();
        if (channel.type != SensorType::meg) references.insert(electrode_key(lead_named(channel).reference));
    }
    if (references.size() > 1) return;
    for (auto& channel : recording.channels) {
        if (!channel.reference.empty()) recording.reference = std::exchange(channel.reference, {});
    }
}

}  // namespace

int ChannelChoice::find(const std::string& name) const {
    return places_of({name}, stored).front();
}

ChannelChoice choose_channels(const Signals& signals, const RecordingOptions& options) {
    ChannelChoice choice{signals.channels};
    ParsedRecording& recording = choice.recording;
    recording.reference = signals.reference;
    auto repeats = number_repeats(choice.stored);
    auto bad = take_list(choice.stored, options.channel_list);
    const auto before = names_of(channels_stored(choice.stored));
    const auto marked = match_names(before, signals.bad);
    for (int c = 0; c < std::ssize(marked); ++c) {
        if (marked[c] >= 0) bad.push_back(c);
    }

    // All are looked up first, so that two channels can swap their names.
    std::vector<StoredChannel*> renamed;
    renamed.reserve(options.renamed.size());
    for (const auto& names : options.renamed) renamed.push_back(&channel_for(choice, "--rename", names.first));
    for (std::size_t k = 0; k < renamed.size(); ++k) {
        const auto old_name = std::exchange(renamed[k]->channel.name, options.renamed[k].second);
        recording.new_names[old_name] = renamed[k]->channel.name;
    }
    pick_rows(choice, options);
    for (const auto c : choice.rows) {
        recording.channels.push_back(choice.stored[c].channel);
        if (std::ranges::count(bad, c) > 0) recording.bad.push_back(recording.channels.back().name);
    }
    check_names(recording.channels);
    std::erase_if(repeats, [&](const std::string& name) {
        return std::ranges::count(recording.channels, name, &Channel::name) == 0;
    });
    if (!repeats.empty())
        warn(
            "some channels have the name of an earlier one, and are numbered: {}. --rename and --drop take those "
            "names.",
            listed(repeats));
    for (auto& channel : recording.channels) channel.reference = recording.name_now(channel.reference);
    keep_differing_references(recording);
    recording.projectors = signals.projectors;
    for (auto& projector : recording.projectors) {
        for (auto& name : projector.names) name = recording.name_now(name);
    }
    return choice;
}

}  // namespace headfield::formats
