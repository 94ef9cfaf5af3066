#pragma once

#include "formats/bytes/input_file.hpp"
#include "mesh/elements/volume_mesh.hpp"

namespace headfield::formats {

bool is_gmsh(const InputFile& file);

/// The tetrahedra or hexahedra of a Gmsh file of version 2 or 4.1, in text or binary, in its own unit and order. Labels
/// are the physical tags, or the elementary ones in a file without any. Cells name existing nodes; nothing else is
/// checked.
VolumeMesh parse_gmsh(const InputFile& file);

}  // namespace headfield::formats
