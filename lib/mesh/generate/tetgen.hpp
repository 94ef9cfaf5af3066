#pragma once

#include "mesh/elements/volume_mesh.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

/// Fills all that the surfaces enclose, keeping their triangles, with nodes at those of the `inner` points that lie
/// inside. Each connected region gets a label of its own, in no particular order. The surfaces are closed and do not
/// cross. TetGen's own refinement is not used: it is slow, and stalls on finely divided flat triangles.
VolumeMesh run_tetgen(const std::vector<Surface>& surfaces, const Points& inner);

}  // namespace headfield
