#pragma once

#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

/// Makes another program's mesh what VolumeMesh promises, and says what that took: drops air, flat cells and all but
/// the largest piece, joins nodes that coincide and turns reversed cells. Refuses labels that the table lacks, 0
/// included, and repeated cells.
VolumeMesh adopt_mesh(VolumeMesh mesh, const TissueTable& tissues);

}  // namespace headfield
