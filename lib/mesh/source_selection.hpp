#pragma once

#include "mesh/source_space.hpp"

namespace headfield {

/// Sources at the vertices of surfaces that face outward, thinned to `spacing` unless that is 0.
SourceSpace surface_sources(std::vector<SourceSurface> surfaces, double spacing);

/// `wanted` has an entry for each source.
void keep_sources(SourceSpace& sources, const std::vector<bool>& wanted);

/// Moves positions, normals and surfaces together.
void move_sources(SourceSpace& sources, const Affine& rigid);

}  // namespace headfield
