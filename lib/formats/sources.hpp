#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mesh/source_space.hpp"
#include "sensors/length_unit.hpp"

namespace headfield::formats {

struct SourceOptions {
    std::optional<Affine> surface_ras_to_world = std::nullopt;
    std::optional<LengthUnit> unit = std::nullopt;  ///< of surfaces
    std::optional<double> spacing = std::nullopt;   ///< to thin surfaces to
    std::vector<std::string> labels = {};           ///< paths of FreeSurfer labels, to whose union sources are limited
};

/// Sources at the rows of a table, or those of a -src.fif.
GivenSources read_point_sources(const std::string& path, const SourceOptions& options);

/// Sources at the vertices of surfaces, with outward normals, or those of one -src.fif.
GivenSources read_surface_sources(const std::vector<std::string>& paths, const SourceOptions& options);

}  // namespace headfield::formats
