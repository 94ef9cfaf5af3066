#pragma once

#include "image/volume.hpp"
#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

/// Cells of edge `side` along the image's axes, each with the label that fills most of it. `labels` come from
/// `clean_labels`.
///
/// A node between exactly two labels, one of which has under four of its eight cells, moves by the fraction
/// `node_shift` of the way to the centroid of those cells (Lanfer 2007), or less where a cell would fold.
VolumeMesh make_hexahedra(const LabelVolume& labels, double side, double node_shift);

/// The same with a cell for each voxel.
VolumeMesh voxels_as_hexahedra(LabelVolume cells, double node_shift);

}  // namespace headfield
