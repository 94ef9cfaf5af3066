#pragma once

#include "forward/family.hpp"

namespace headfield::forward::cg {

/// Solves at a few sets of conductivities, after which any other in the ranges costs next to nothing.
std::unique_ptr<ModelFamily> make_reduced_family(const System& system, const SensorSet& sensors,
                                                 const FamilyOptions& options);

}  // namespace headfield::forward::cg
