#pragma once

#include "formats/recording/signals.hpp"

namespace headfield::formats {

/// The channels of a file to keep, once BIDS and the user have had their say.
struct ChannelChoice {
    std::vector<StoredChannel> stored;  ///< all of the file's, under their final names
    Rows rows = {};                     ///< of those that measure the brain
    ParsedRecording recording = {};     ///< without times and values

    /// The place in `stored` of the channel with this name, or this label in the file; -1 if there is none.
    int find(const std::string& name) const;
};

ChannelChoice choose_channels(const Signals& signals, const RecordingOptions& options);

}  // namespace headfield::formats
