#pragma once

#include <string>
#include <vector>

#include "core/names.hpp"

namespace headfield {

enum class SensorType { eeg, meg, ecog, seeg };
template <>
inline constexpr auto enum_names<SensorType> = std::array{"eeg", "meg", "ecog", "seeg"};

/// Whether a type lies inside the head.
inline bool is_contact(SensorType type) {
    return type == SensorType::ecog || type == SensorType::seeg;
}

struct Channel {
    std::string name;
    SensorType type = SensorType::eeg;
    std::string unit = "V";      ///< V, T or T/m
    bool is_reference = false;   ///< of the contacts
    int compensation = 0;        ///< MEG only; the grade of the synthetic gradiometer, as FIF numbers it
    std::string reference = {};  ///< of a recorded channel, where the file gives it apart from the name and they differ
};
using Channels = std::vector<Channel>;

std::vector<std::string> names_of(const Channels& channels);

/// For each wanted name its place among `available`, or -1. An exact match wins; failing that, the only one that
/// differs by letter case or spaces alone ("MEG0113" for "MEG 0113").
std::vector<int> match_names(const std::vector<std::string>& wanted, const std::vector<std::string>& available);

/// Refuses empty and repeated names.
void check_names(const Channels& channels);

}  // namespace headfield
