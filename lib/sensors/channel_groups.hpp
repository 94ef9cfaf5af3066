#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "sensors/channels.hpp"

namespace headfield {

/// Places in a list of channels, or rows of a matrix.
using Rows = std::vector<Eigen::Index>;

/// Channels whose readings can be compared: those of one type and unit, such as MEG's planar gradiometers.
struct ChannelGroup {
    SensorType type;
    std::string unit;
    Rows rows;
};

/// In the order of their first channels.
std::vector<ChannelGroup> group_channels(const Channels& channels);

template <class Item>
std::vector<Item> picked(const std::vector<Item>& items, const Rows& rows) {
    std::vector<Item> chosen;
    chosen.reserve(rows.size());
    for (const auto row : rows) chosen.push_back(items[row]);
    return chosen;
}

}  // namespace headfield
