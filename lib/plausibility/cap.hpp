#pragma once

#include "mesh/anatomy.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::plausibility {

/// Refuses a cap that is mirrored by its 10-05 names, or else by its fiducials. Warns of names that do not fit their
/// positions. None of this depends on the frame.
void check_cap(const SensorSet& set);

/// Warns of a cap that is turned on the head, and refuses one that faces backwards unless `lenient`.
void check_heading(const SensorSet& set, const Anatomy& anatomy, bool lenient);

}  // namespace headfield::plausibility
