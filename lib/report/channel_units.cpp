#include "report/channel_units.hpp"

#include "sensors/channel_names.hpp"

namespace headfield::report {

std::string type_title(SensorType type) {
    constexpr std::array<const char*, enum_names<SensorType>.size()> titles{"EEG", "MEG", "ECoG", "sEEG"};
    return titles.at(static_cast<std::size_t>(type));
}

ShownUnit shown_unit(const ChannelGroup& group) {
    if (group.unit == "V") return {type_title(group.type), "µV", 1e-6};
    if (group.unit == "T") return {"MEG", "fT", 1e-15};
    if (group.unit == "T/m") return {"MEG planar gradiometers", "fT/cm", 1e-13};
    return {"Unknown sensors", "as stored", 1};
}

Channels known_channels(const Recording& recording, const SensorSet& set) {
    Channels channels = recording.channels;
    std::vector<std::string> electrodes = names_of(channels);
    const auto by_name = match_electrodes(electrodes, channels_of(set));
    for (std::size_t c = 0; c < channels.size(); ++c) {
        if (by_name[c] < 0) electrodes[c] = lead_named(channels[c]).electrode;
    }
    const auto places = match_electrodes(electrodes, channels_of(set));
    for (std::size_t c = 0; c < channels.size(); ++c) {
        if (places[c] < 0) continue;
        channels[c].type = set.sensors[places[c]].channel.type;
        if (channels[c].unit.empty()) channels[c].unit = set.sensors[places[c]].channel.unit;
    }
    return channels;
}

}  // namespace headfield::report
