#pragma once

#include <string>
#include <string_view>

namespace headfield::formats {

std::string base64(std::string_view bytes);

}  // namespace headfield::formats
