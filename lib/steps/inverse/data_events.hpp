#pragma once

#include "formats/recording.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Lists the events of a recording.
struct EventSettings {
    std::string recording;
    MaybePath events = std::nullopt;  ///< a table, in place of those that the recording has
};

std::string perform(const EventSettings& settings);

/// The events of the given table, or else of the one that BIDS has for the recording; nothing if there is neither.
std::optional<std::vector<formats::Annotation>> event_table_for(const std::string& recording, const MaybePath& given);

}  // namespace headfield::steps
