#pragma once

#include <string>

#include "forward/flow.hpp"

namespace headfield::store {

void write_flow(const std::string& path, const forward::Flow& flow);
forward::Flow read_flow(const std::string& path);

}  // namespace headfield::store
