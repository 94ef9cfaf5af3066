#pragma once

#include "forward/method.hpp"
#include "sensors/coregistration/placement.hpp"

namespace headfield::steps {

/// How electrodes meet the scalp.
struct Electrodes {
    double max_distance = default_max_electrode_distance;
    double diameter = 0;  ///< 0 for points
    double impedance = 5000;
};

/// Refuses discs for a method that has none.
void check_electrodes(const Electrodes& electrodes, const forward::Method& method);

/// Puts the sensors of the file `path` on the head, and gives the electrodes' size.
forward::FiniteElectrodes place_electrodes(SensorSet& sensors, const std::string& path, const Electrodes& electrodes,
                                           const forward::System& system, const Anatomy& anatomy);

/// As place_sensors, and then judges which way the cap faces.
void place_and_check(SensorSet& sensors, const Anatomy& anatomy, double max_distance);

}  // namespace headfield::steps
