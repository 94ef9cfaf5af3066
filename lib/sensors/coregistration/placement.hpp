#pragma once

#include "core/units.hpp"
#include "mesh/anatomy.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield {

inline constexpr double default_max_electrode_distance = 20 * units::mm;

/// Moves EEG electrodes to the nearest point of the scalp, and reports how far. Refuses, with the likely cause,
/// electrodes farther off than `max_distance`, coils inside the head or far from it, and contacts outside it. Refuses
/// also a clear misregistration, which a `max_distance` above the default turns into a warning.
void place_sensors(SensorSet& set, const Anatomy& anatomy, double max_distance = default_max_electrode_distance);

}  // namespace headfield
