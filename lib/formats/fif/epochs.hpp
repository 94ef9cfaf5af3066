#pragma once

#include "formats/fif/tree.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats::fif {

/// The block with the trials of MNE's -epo.fif; null if there is none.
const Block* epochs_below(const Block& root);

/// Sets the times, the uncalibrated values and the conditions from the parts of such a file.
void set_epochs(Signals& signals, const std::vector<Block>& parts, double rate);

}  // namespace headfield::formats::fif
