#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace headfield::formats {

/// The channels whose status is bad in a BIDS channels.tsv.
std::vector<std::string> parse_bad_channels(std::string_view text);

/// The same from the table that BIDS puts beside a recording; none if there is no such table.
std::vector<std::string> bad_channels_beside(const std::string& recording_path);

}  // namespace headfield::formats
