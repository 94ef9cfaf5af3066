#include "report/channel_units.hpp"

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

}  // namespace headfield::report
