#pragma once

#include "mesh/generate/label_mesher.hpp"
#include "mesh/head_model.hpp"

// What the meshers tell the user: notes on size and quality, and a table with a row for each tissue.
namespace headfield::steps {

std::string summarise(const Interfaces& interfaces);
std::string summarise(const HeadModel& head);

/// Warns of each tissue whose volume in the mesh is far from that of its voxels.
void compare_volumes(const VolumeMesh& mesh, const LabelVolume& labels, const TissueTable& tissues);

}  // namespace headfield::steps
