#pragma once

#include "formats/fif/tree.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats::fif {

/// Sets the times and the uncalibrated values from the buffers of a block of raw data. A skip between them is a gap.
void set_raw_samples(Signals& signals, const Block& raw, double rate);

}  // namespace headfield::formats::fif
