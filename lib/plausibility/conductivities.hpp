#pragma once

#include "head/tissues.hpp"

namespace headfield::plausibility {

/// Warns of conductivities outside the published range of their role, or in the wrong order. A tissue that has the
/// value of its neighbour is taken to be merged with it on purpose.
void check_conductivities(const TissueTable& tissues);

}  // namespace headfield::plausibility
