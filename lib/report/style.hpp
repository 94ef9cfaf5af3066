#pragma once

#include <string>

namespace headfield::report {

std::string style_sheet();

}  // namespace headfield::report
