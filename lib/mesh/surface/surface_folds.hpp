#pragma once

#include <string>

#include "mesh/surface/surface.hpp"

namespace headfield {

/// Smooths the places where a closed surface passes through itself until it no longer does, and warns under `name`.
/// Changes nothing if that would reshape more than small patches.
void smooth_folds(Surface& surface, const std::string& name);

}  // namespace headfield
