#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "sensors/sensor_set.hpp"

namespace headfield::formats {

/// What a row among electrodes is, by the names that digitisers and other programs give.
enum class PointKind { electrode, landmark, head_shape, centre };

/// Nz and Iz are electrodes.
PointKind kind_of_point(std::string_view name);

/// nasion, lpa, rpa or inion, for a program's own name, such as spmnas, LeftEar or RHJ.
std::optional<std::string> landmark_alias(std::string_view name);

/// Gives the fiducials that have a program's own name the usual one. Where that is taken, they are left out.
void settle_landmarks(SensorSet& set);

/// Replaces the repeated measurements of a fiducial by their mean. Warns if they disagree.
void average_landmarks(SensorSet& set);

}  // namespace headfield::formats
