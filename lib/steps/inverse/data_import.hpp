#pragma once

#include "formats/recording.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Imports an average, a segment or the trials around events, with its noise covariance.
struct DataSettings {
    std::string recording;
    std::string output;
    formats::RecordingOptions reading = {};  ///< Its window is the time to keep, and its baseline the one to subtract.
    MaybePath names = std::nullopt;          ///< of a table's channels: a list, or a sensors.h5
    MaybePath noise_covariance = std::nullopt;
    MaybePath data_covariance = std::nullopt;
    std::optional<std::string> covariance_unit = std::nullopt;
    std::vector<std::string> bad = {};
    std::vector<std::string> references = {};
    std::optional<std::string> added_reference = std::nullopt;
    MaybePath events = std::nullopt;  ///< a table, in place of those that the recording has
};

std::string perform(const DataSettings& settings);

}  // namespace headfield::steps
