#pragma once

#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/level_sets.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Fails unless so many images on this grid, and the work on them, may fit in memory.
void require_image_memory(const Grid& grid, std::size_t images);

/// Refuses a table with other numbers than SPM's, which would give the skull the conductivity of something else.
void check_numbering(const TissueTable& tissues, const std::string& name);

/// From SPM's five or six maps.
LabelVolume segment_maps(const Paths& paths);

/// Where these maps put the interfaces of cleaned labels. A file may have several, as frames. Nothing for no files.
LevelSets levels_from_maps(const Paths& paths, const LabelVolume& labels);

}  // namespace headfield::steps
