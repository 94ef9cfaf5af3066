#pragma once

#include "formats/surface.hpp"

namespace headfield::formats::fif {

/// The surfaces of a -bem.fif, -bem-sol.fif or -head.fif from the inside out, in metres of surface RAS.
std::vector<SurfaceFile> parse_bem_surfaces(std::string_view bytes);

bool holds_source_spaces(const InputFile& file);

/// The sources in use in a -src.fif, in its order and in surface RAS. Their surfaces are kept if all of them have one,
/// and their normals unless some fill a volume.
SourceSpace parse_source_spaces(std::string_view bytes);

}  // namespace headfield::formats::fif
