#pragma once

#include <string_view>

#include "head/voxels.hpp"

namespace headfield {

/// The head in a label volume, as the meshers take it: all air is 0, pieces not joined to the head are dropped, the
/// axes are those nearest to x, y and z, and empty margins are cropped. So the order of the voxels has no effect.
/// Refuses labels that the table lacks, and a volume that is empty or flat.
LabelVolume isolate_head(const LabelVolume& volume, const TissueTable& tissues);

/// Turns to air whatever is not joined through voxel faces to the largest piece, and notes it.
void keep_largest_piece(LabelVolume& volume, std::string_view what);

/// A note, or a warning if the pieces are over a hundredth of what is kept. `what` is a noun such as "the mesh".
void report_dropped_pieces(std::string_view what, int pieces, double dropped_volume, double kept_volume);

}  // namespace headfield
