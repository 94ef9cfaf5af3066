#pragma once

#include "sensors/coils.hpp"

namespace headfield::formats {

/// The coil with this FIF number in data/coils.tsv, or null.
const CoilDesign* find_coil(int type);

/// FIF's number for a sensor's coil, with the grade of compensation in its upper half.
inline int coil_number(const Sensor& sensor) {
    return sensor.coil_type | sensor.channel.compensation << 16;
}

}  // namespace headfield::formats
