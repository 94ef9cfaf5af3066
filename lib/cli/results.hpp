#pragma once

#include <string>
#include <vector>

namespace headfield::cli {

/// Prints one row of a tool's result table on standard output. The first row is the header.
void print_row(const std::vector<std::string>& cells);

/// With `decimals` digits after the point, and never "-0.00".
std::string fixed(double value, int decimals);

/// With six significant digits.
std::string general(double value);

}  // namespace headfield::cli
