#pragma once

#include <optional>
#include <vector>

#include "image/volume.hpp"
#include "mesh/source_space.hpp"

// From a value per source to a value per voxel.
namespace headfield::forward {

inline constexpr Index no_source = -1;

/// The box of a grid of sources with an empty voxel all round, and the source in each voxel. Nothing for sources that
/// are not a grid.
std::optional<Volume<Index>> source_lattice(const SourceSpace& sources);

/// The lattice of a grid, or else a box of 2 mm voxels around the sources.
Grid grid_around(const SourceSpace& sources);

/// A sparse matrix of voxels x sources, in compressed rows. A row is empty or sums to 1.
struct VoxelWeights {
    std::vector<Index> starts{0};
    std::vector<Index> sources;
    std::vector<float> weights;
};

/// A voxel in the cell of a grid's source is interpolated linearly from the sources around it. Scattered sources give
/// their value to the voxels nearest to them, as far as their usual distance apart and at most 10 mm.
VoxelWeights voxel_weights(const SourceSpace& sources, const Grid& grid);

/// The weights times a value per source.
std::vector<float> voxel_values(const VoxelWeights& weights, const Eigen::VectorXd& values);

}  // namespace headfield::forward
