#pragma once

#include "sensors/length_unit.hpp"

namespace headfield::formats {

/// The unit of a surface, mesh or volume whose longest side is `span`: the `given` one unless it cannot be right, or
/// else the only one that fits a head, with a note. `what` is a noun such as "the mesh".
LengthUnit unit_of_head(double span, std::optional<LengthUnit> given, std::string_view what);

}  // namespace headfield::formats
