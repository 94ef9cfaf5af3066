#include "sensors/channel_groups.hpp"

#include <algorithm>

namespace headfield {

std::vector<ChannelGroup> group_channels(const Channels& channels) {
    std::vector<ChannelGroup> groups;
    for (Eigen::Index row = 0; row < std::ssize(channels); ++row) {
        const auto& channel = channels[row];
        const auto group = std::find_if(groups.begin(), groups.end(), [&](const ChannelGroup& other) {
            return other.type == channel.type && other.unit == channel.unit;
        });
        if (group == groups.end()) {
            groups.push_back({channel.type, channel.unit, {row}});
        } else {
            group->rows.push_back(row);
        }
    }
    return groups;
}

}  // namespace headfield
