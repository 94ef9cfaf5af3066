#pragma once

#include "head/phantom.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield {

/// Electrodes E001, E002, ... on the scalp, spread evenly from the top down to the forehead and the back of the head.
SensorSet electrode_cap(const Phantom& phantom, int count);

/// Point magnetometers M001, M002, ... over the same part of the head, 20 mm above the scalp and normal to it.
SensorSet meg_helmet(const Phantom& phantom, int count);

}  // namespace headfield
