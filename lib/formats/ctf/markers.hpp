#pragma once

#include "formats/ctf/resources.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats::ctf {

/// Adds the events of MarkerFile.mrk and the spans of bad.segments. In a segmented recording, the markers at time zero
/// are its conditions. The times must be set.
void add_markers(Signals& signals, const InputFile& file, const Resources& resources);

}  // namespace headfield::formats::ctf
