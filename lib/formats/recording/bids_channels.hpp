#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace headfield::formats {

/// A row of a BIDS channels.tsv. What it does not give is empty.
struct ListedChannel {
    std::string name;
    std::string type;  ///< in lower case
    std::string unit;
    std::string reference;
    bool is_bad;
};

std::vector<ListedChannel> parse_channel_list(std::string_view text);

/// From the table that applies to a recording; none if there is no such table.
std::vector<ListedChannel> channel_list_beside(const std::string& recording_path);

/// Only the names of the bad channels in those two.
std::vector<std::string> parse_bad_channels(std::string_view text);
std::vector<std::string> bad_channels_beside(const std::string& recording_path);

/// What a recording's JSON file gives as its reference, often in free words; empty if it gives none.
std::string parse_stated_reference(std::string_view text);
std::string reference_beside(const std::string& recording_path);

}  // namespace headfield::formats
