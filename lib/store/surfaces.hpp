#pragma once

#include <string>

#include "mesh/generate/label_mesher.hpp"

namespace headfield::store {

void write_surfaces(const std::string& path, const Interfaces& interfaces);
Interfaces read_surfaces(const std::string& path);

}  // namespace headfield::store
