#pragma once

#include "formats/fif/tree.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats::fif {

/// The block of raw data; null if there is none.
const Block* raw_below(const Block& root);

/// Sets the times and the uncalibrated values from the buffers of a block of raw data. A skip between them is a gap.
void set_raw_samples(Signals& signals, const Block& raw, double rate);

/// The same from the parts of a recording, with the annotations of the first.
void set_raw_parts(Signals& signals, const std::vector<Block>& parts, double rate);

}  // namespace headfield::formats::fif
