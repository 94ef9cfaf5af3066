#pragma once

#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

/// Turns cells to bone wherever the mesh leaks away from any leak of its labels, and notes it. Away is over
/// 2 mm, or over `size` in a mesh coarser than that, whose nodes cannot follow a real opening more closely.
/// Hexahedra that would need a tenth more bone are left as they are, with a warning.
void seal_new_leaks(VolumeMesh& mesh, const LabelVolume& labels, const TissueTable& tissues, double size);

}  // namespace headfield
