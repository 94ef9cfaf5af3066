#pragma once

#include <string_view>

#include "head/volume.hpp"

namespace headfield {

/// The head in a label volume, as the meshers take it: all air is 0, pieces not joined to the head are dropped, the
/// axes are those nearest to x, y and z, and empty margins are cropped. So the order of the voxels has no effect.
/// Refuses labels that the table lacks, and a volume that is empty or flat.
LabelVolume isolate_head(const LabelVolume& volume, const TissueTable& tissues);

/// Turns to air whatever is not joined through voxel faces to the largest piece, and notes it.
void keep_largest_piece(LabelVolume& volume, std::string_view what);

/// A note, or a warning if the pieces are over a hundredth of what is kept. `what` is a noun such as "the mesh".
void report_dropped_pieces(std::string_view what, int pieces, double dropped_volume, double kept_volume);

double voxel_volume(const Grid& grid);

/// The box around all the voxels, with their full extent.
Box world_bounds(const Grid& grid);

/// Calls visit(i, j, k) for each voxel, in the order of storage.
template <class Visit>
void for_each_voxel(const std::array<int, 3>& size, const Visit& visit) {
    for (int k = 0; k < size[2]; ++k) {
        for (int j = 0; j < size[1]; ++j) {
            for (int i = 0; i < size[0]; ++i) visit(i, j, k);
        }
    }
}

}  // namespace headfield
