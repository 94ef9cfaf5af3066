#pragma once

#include <optional>

#include "core/frames.hpp"
#include "formats/fif/tree.hpp"

namespace headfield::formats::fif {

/// The frame with this FIF number, if it is one that Headfield knows.
std::optional<Frame> frame_numbered(int number);

/// A block's own transforms between known frames.
Transforms transforms_in(const Block& block);

/// Those of the block and of every block below it.
Transforms transforms_below(const Block& block);

}  // namespace headfield::formats::fif
