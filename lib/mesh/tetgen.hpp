#pragma once

#include "mesh/size_field.hpp"
#include "mesh/surface.hpp"
#include "mesh/volume_mesh.hpp"

namespace headfield {

/// Fills all that the surfaces enclose, splitting their triangles as `size` asks without moving them. Each connected
/// region gets a label of its own, in no particular order. The surfaces are closed and do not cross.
VolumeMesh run_tetgen(const std::vector<Surface>& surfaces, const SizeField& size);

}  // namespace headfield
