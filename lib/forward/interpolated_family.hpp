#pragma once

#include "forward/family.hpp"

namespace headfield::forward {

/// For any method whose models are small: solves on a Chebyshev grid of the factors' logarithms, interpolates the gains
/// between, and checks that against one more solve. `sensors` are placed on the head.
std::unique_ptr<ModelFamily> make_interpolated_family(const System& system, const SensorSet& sensors,
                                                      const FamilyOptions& options);

}  // namespace headfield::forward
