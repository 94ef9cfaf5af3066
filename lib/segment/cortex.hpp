#pragma once

#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/source_space.hpp"

namespace headfield::segment {

/// Sources `spacing` apart on a closed surface for each hemisphere, which runs through the middle of the grey matter.
/// There are none where it crosses other tissue, as at the corpus callosum. The labels' x points about right.
SourceSpace cortical_sources(const LabelVolume& labels, const TissueTable& tissues, double spacing);

}  // namespace headfield::segment
