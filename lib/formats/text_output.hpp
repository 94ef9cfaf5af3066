#pragma once

#include <string>

#include "head/tissues.hpp"
#include "mesh/surface.hpp"
#include "sensors/sensor_set.hpp"

// The text files that Headfield both writes and reads. Lengths are in mm.
namespace headfield::formats {

/// Conductivities keep every digit. The column `tangential` is there if any tissue has one.
std::string tissue_table_text(const TissueTable& tissues);

/// For electrodes and point magnetometers. The columns nx, ny and nz are there if any sensor has a coil.
std::string sensor_table_text(const SensorSet& set);

std::string off_text(const Surface& surface);

}  // namespace headfield::formats
