#pragma once

#include <optional>
#include <vector>

#include "sensors/sensor_set.hpp"

namespace headfield {

/// The sensors of one file in the file's own frame; nothing if the format does not say which that is.
struct SensorFile {
    SensorSet set;
    std::optional<Frame> frame = std::nullopt;
};

/// Moves sensors, coil points and fiducials. Normals and axes keep their length, and the transforms are left alone.
void move_sensors(SensorSet& set, const Affine& map);

/// Refuses a matrix that is not a rotation and a translation.
void check_rigid(const Affine& map);

/// One set in the world frame, in the order given. `to_world` applies to every file; without it their frame is taken
/// as the world's. Refuses repeated names, and MEG files with different head positions.
SensorSet join_in_world(const std::vector<SensorFile>& files, const std::optional<Affine>& to_world);

}  // namespace headfield
