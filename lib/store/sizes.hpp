#pragma once

#include <string>
#include <vector>

#include "forward/cost.hpp"

// What a cost depends on, without reading the arrays.
namespace headfield::store {

/// Of a system, or of a mesh as if by the default method.
forward::SystemSize read_size(const std::string& path);

double count_channels(const std::vector<std::string>& paths);
double count_sources(const std::string& path);

}  // namespace headfield::store
