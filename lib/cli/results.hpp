#pragma once

#include <string>
#include <vector>

#include "formats/table_text.hpp"

namespace headfield::cli {

/// Prints one row of a tool's result table on standard output. The first row is the header.
void print_row(const std::vector<std::string>& cells);

using formats::fixed;
using formats::general;

}  // namespace headfield::cli
