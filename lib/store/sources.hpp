#pragma once

#include <string>

#include "mesh/source_space.hpp"

namespace headfield::store {

void write_sources(const std::string& path, const SourceSpace& sources);
SourceSpace read_sources(const std::string& path);

}  // namespace headfield::store
