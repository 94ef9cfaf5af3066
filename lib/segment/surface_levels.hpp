#pragma once

#include "image/volume.hpp"
#include "mesh/level_sets.hpp"
#include "mesh/surface/nested_surfaces.hpp"

namespace headfield::segment {

/// The labels between nested surfaces, on cubic voxels of this side with a margin of air.
LabelVolume labels_within(const NestedSurfaces& nested, double side);

/// From the distances to the surfaces, so they hold also for a tissue that is thinner than a voxel.
LevelSets level_sets_of(const NestedSurfaces& nested, const LabelVolume& labels);

}  // namespace headfield::segment
