#include "sensors/summary.hpp"

#include <map>

namespace headfield {

std::string describe(const Channels& channels) {
    std::map<SensorType, int> counts;
    for (const auto& channel : channels) ++counts[channel.type];
    std::vector<std::string> parts;
    parts.reserve(counts.size());
    for (const auto& [type, count] : counts) parts.push_back(fmt::format("{} {}", count, name_of(type)));
    return fmt::format("{} channels ({})", channels.size(), listed(parts));
}

}  // namespace headfield
