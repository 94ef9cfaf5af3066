#pragma once

#include <string>
#include <vector>

// The cells and rows of every table that Headfield prints or writes.
namespace headfield::formats {

/// One line of TSV. Control characters become spaces. A cell that a spreadsheet would run as a formula, or a reader
/// take for a comment or a quotation, is put between apostrophes, which Table removes again. Numbers stay as they are.
std::string table_row(const std::vector<std::string>& cells);

/// With `decimals` digits after the point, and never "-0.00".
std::string fixed(double value, int decimals);

/// With six significant digits.
std::string general(double value);

/// With the fewest digits that give the same number back.
std::string exact(double value);

}  // namespace headfield::formats
