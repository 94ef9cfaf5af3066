#pragma once

#include "mesh/size_field.hpp"
#include "mesh/surface.hpp"
#include "mesh/volume_mesh.hpp"

namespace headfield {

/// Fills all that the surfaces enclose, keeping their triangles as they are. Each connected
/// region gets a label of its own, in no particular order. The surfaces are closed and do not cross.
VolumeMesh run_tetgen(const std::vector<Surface>& surfaces, const SizeField& size);

}  // namespace headfield
