#pragma once

#include <optional>
#include <string>

#include "mesh/elements/volume_mesh.hpp"
#include "sensors/length_unit.hpp"

namespace headfield::formats {

/// A mesh in metres, otherwise as the file has it; nothing if the file is in no format for volume meshes.
std::optional<VolumeMesh> read_volume_mesh(const std::string& path, std::optional<LengthUnit> unit);

}  // namespace headfield::formats
