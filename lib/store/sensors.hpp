#pragma once

#include <string>

#include "sensors/sensor_set.hpp"

namespace headfield::store {

void write_sensors(const std::string& path, const SensorSet& set);
SensorSet read_sensors(const std::string& path);

}  // namespace headfield::store
