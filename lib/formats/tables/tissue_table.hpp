#pragma once

#include <string>
#include <string_view>

#include "head/tissues.hpp"

namespace headfield::formats {

/// A checked table with the columns label, name, role, conductivity and optionally tangential.
TissueTable parse_tissues(std::string_view bytes);

/// What --tissues names: a file, or else one of the presets in data/tissues.
TissueTable read_tissues(const std::string& path_or_preset);

}  // namespace headfield::formats
