#pragma once

#include "formats/fif/tree.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::formats::fif {

/// The fiducials and the other digitised points that lie below a block and are in `frame`.
SensorSet digitised_below(const Block& block, Frame frame);

}  // namespace headfield::formats::fif
