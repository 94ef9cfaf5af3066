#pragma once

#include "formats/fif/tree.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::formats::fif {

/// The fiducials and the other digitised points that lie below a block and are in `frame`.
SensorSet digitised_below(const Block& block, Frame frame);

/// Those of one digitiser's block, by the names that it has or else by their numbers.
std::vector<Sensor> digitised_electrodes(const Block& block);

}  // namespace headfield::formats::fif
