#pragma once

#include <optional>

#include "sensors/sensor_set.hpp"

namespace headfield {

enum class LengthUnit { mm, cm, m };
template <>
inline constexpr auto enum_names<LengthUnit> = std::array{"mm", "cm", "m"};

double metres_per(LengthUnit unit);

/// The unit of a set's positions, judged by the size of a head. The user's `given` unit is refused if it cannot be
/// right. The file's `declared` one gives way, with a warning, to one that fits.
LengthUnit choose_length_unit(const SensorSet& set, std::optional<LengthUnit> given,
                              std::optional<LengthUnit> declared);

}  // namespace headfield
