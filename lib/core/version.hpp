#pragma once

#include <string>

namespace headfield {

std::string version();

}  // namespace headfield
