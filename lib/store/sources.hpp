#pragma once

#include <string>

#include "forward/source_space.hpp"

namespace headfield::store {

void write_sources(const std::string& path, const forward::SourceSpace& sources);
forward::SourceSpace read_sources(const std::string& path);

}  // namespace headfield::store
