#pragma once

#include <string>
#include <vector>

#include "head/tissues.hpp"
#include "mesh/surface/surface.hpp"
#include "sensors/sensor_set.hpp"

// The text files that Headfield both writes and reads. Lengths are in mm.
namespace headfield::formats {

/// Conductivities keep every digit. The column `tangential` is there if any tissue has one.
std::string tissue_table_text(const TissueTable& tissues);

/// Fiducials follow the sensors. The columns nx, ny and nz are there if any sensor has a coil; coil, ux, uy and uz if
/// any coil is more than a point.
std::string sensor_table_text(const SensorSet& set);

std::string off_text(const Surface& surface);

/// Adds the three components to a row.
void append_vector(std::vector<std::string>& row, const Vec3& vector, int decimals = 6);

}  // namespace headfield::formats
