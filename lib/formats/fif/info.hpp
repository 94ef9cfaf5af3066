#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/geometry.hpp"
#include "formats/fif/tree.hpp"
#include "signal/recording.hpp"

// The measurement info: what a recording says of its channels.
namespace headfield::formats::fif {

struct ChannelInfo {
    Channel channel;
    std::string short_name;  ///< at most 15 bytes; the file's lists of channels use it
    bool usable;             ///< EEG or MEG, as opposed to a trigger, EOG, MEG reference or the like
    bool is_reference;       ///< an MEG reference
    double range;            ///< a further factor, for raw data only
    double calibration;
    int coil_type;
    Vec3 position;  ///< an electrode's in the head frame, a coil's in the device frame
    Mat3 axes;
    bool is_lead = false;  ///< the difference of two electrodes, and so not `usable` as a sensor
    bool is_trigger = false;
};

/// Refuses a file without one.
const Block& measurement_info(const Block& root);

std::vector<ChannelInfo> channels_in(const Block& block);

/// The places of the usable channels. The others get a note.
std::vector<std::size_t> usable_channels(const std::vector<ChannelInfo>& channels);

/// The dimensions that MaxFilter left of the MEG; nothing if it was not run.
std::optional<int> maxwell_rank(const Block& root);

std::vector<std::string> bad_channels_below(const Block& block);

/// One for each vector, whether it has been applied to the data or not.
std::vector<Projector> projectors_below(const Block& block);

}  // namespace headfield::formats::fif
