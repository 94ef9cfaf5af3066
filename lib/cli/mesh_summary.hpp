#pragma once

#include "mesh/head_model.hpp"
#include "mesh/label_mesher.hpp"

// What the meshers tell the user: a row for each tissue, and notes on size and quality.
namespace headfield::cli {

void summarise(const Interfaces& interfaces);
void summarise(const HeadModel& head);

/// Warns of each tissue whose volume in the mesh is far from that of its voxels.
void compare_volumes(const VolumeMesh& mesh, const LabelVolume& labels, const TissueTable& tissues);

}  // namespace headfield::cli
