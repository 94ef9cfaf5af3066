#pragma once

#include <string_view>

#include "head/tissues.hpp"
#include "image/voxels.hpp"

namespace headfield {

/// The head in a label volume, with the axes that are nearest to x, y and z and without empty margins. So the order of
/// the voxels has no effect. Refuses labels that the table lacks, and a volume that is empty or flat.
LabelVolume isolate_head(const LabelVolume& volume, const TissueTable& tissues);

/// For every label, 1 if its tissue's role passes the test. Label 0, and any that the table lacks, is air.
std::vector<char> labels_with(const TissueTable& tissues, bool (*test)(Role));

/// Notes where the image's edge cuts the head, and warns if that or zeroed voxels cut more of the brain than the stem.
void report_cuts(const LabelVolume& head, const TissueTable& tissues);

/// Turns to air whatever is not joined through voxel faces to the largest piece, and notes it.
void keep_largest_piece(LabelVolume& volume, std::string_view what);

/// A note, or a warning if the pieces are over a hundredth of what is kept. `what` is a noun such as "the mesh".
void report_dropped_pieces(std::string_view what, int pieces, double dropped_volume, double kept_volume);

}  // namespace headfield
