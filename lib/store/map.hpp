#pragma once

#include <string>

#include "inverse/source_map.hpp"

namespace headfield::store {

void write_map(const std::string& path, const inverse::SourceMap& map);
inverse::SourceMap read_map(const std::string& path);

}  // namespace headfield::store
