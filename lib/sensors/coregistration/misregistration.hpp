#pragma once

#include "core/problem.hpp"
#include "mesh/anatomy.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield {

/// Judges the digitised points against the scalp, and tries the usual mistakes of frame for one that explains a misfit.
/// Refuses a clear misregistration, unless `lenient`, and warns of a slight one.
void check_registration(const SensorSet& set, const Anatomy& anatomy, bool lenient);

/// The likely mistake and its remedy, judged by the set's transforms alone.
Problems frame_problem(const SensorSet& set);

}  // namespace headfield
