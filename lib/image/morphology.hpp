#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "image/voxels.hpp"

// Distances, shapes and connected pieces in voxels. Lengths are in metres, between voxel centres. The voxels' sides may
// be unequal, and their axes are taken to be at right angles.
namespace headfield {

/// 1 inside and 0 outside.
using Mask = Volume<std::uint8_t>;

template <class Value, class Test>
Mask mask_where(const Volume<Value>& volume, const Test& test) {
    Mask mask{volume.grid, std::vector<std::uint8_t>(volume.values.size())};
    for (std::size_t v = 0; v < mask.values.size(); ++v) mask.values[v] = test(volume.values[v]) ? 1 : 0;
    return mask;
}

Mask inverted(Mask mask);

/// The exact distance to the nearest voxel of the mask (Felzenszwalb and Huttenlocher 2012); infinite if it is empty.
Volume<float> distances_to(const Mask& mask);

Mask dilated(const Mask& mask, double radius);

/// The image's edge does not erode, since what it cuts goes on beyond it.
Mask eroded(const Mask& mask, double radius);

/// Without the parts that a ball of that radius does not fit in.
Mask opened(const Mask& mask, double radius);

/// With the gaps that a ball of that radius does not fit in. The ball may reach beyond the image.
Mask closed(const Mask& mask, double radius);

enum class Joined { by_faces, by_corners };

/// The connected sets of voxels of one value, numbered from 0 in the order of storage.
struct VoxelPieces {
    std::vector<Index> of_voxel;
    std::vector<std::size_t> counts;  ///< of each piece's voxels
    std::vector<std::size_t> firsts;  ///< the offset of each piece's first voxel
};

/// Voxels of value 0 form pieces too, and always by faces, so that a thin slanted wall encloses them.
VoxelPieces find_pieces(const Mask& mask, Joined joined);
VoxelPieces find_pieces(const LabelVolume& labels, Joined joined);

Mask largest_piece(const Mask& mask, Joined joined = Joined::by_faces);

/// With the hollows that have no way to the image's edge.
Mask filled(const Mask& mask);

}  // namespace headfield
