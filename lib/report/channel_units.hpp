#pragma once

#include <string>

#include "sensors/channel_groups.hpp"
#include "sensors/sensor_set.hpp"
#include "signal/recording.hpp"

namespace headfield::report {

/// What a group of channels is called on the page, and the unit in which its readings are shown.
struct ShownUnit {
    std::string group;  ///< such as "EEG"
    std::string name;   ///< such as "fT/cm"
    double size;        ///< in the channels' own unit
};

ShownUnit shown_unit(const ChannelGroup& group);

/// With the types and units of their sensors, which a table of values does not name.
Channels known_channels(const Recording& recording, const SensorSet& set);

/// "EEG", "MEG", "ECoG" or "sEEG"
std::string type_title(SensorType type);

}  // namespace headfield::report
