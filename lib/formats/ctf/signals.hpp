#pragma once

#include "formats/ctf/resources.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats::ctf {

/// The .meg4 companions of a .res4 file. Of an average, the trial of the class Average is read. Trials with a trigger
/// inside are averaged but for the bad ones, and others are one continuous recording. A condition is a class of trials.
Signals parse_signals(const InputFile& file, const RecordingOptions& options);

}  // namespace headfield::formats::ctf
