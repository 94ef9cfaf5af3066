#pragma once

#include <Eigen/Core>
#include <string_view>

#include "formats/tables/table.hpp"

namespace headfield::formats {

/// A block of numbers, which may have names above it and to its left. A missing value is NaN.
struct NumberGrid {
    Cells row_names;
    Cells column_names;
    Eigen::MatrixXd values;
};

/// Refuses text without such a block, and rows of unequal length.
NumberGrid parse_number_grid(std::string_view text);

/// The names in a file that has one on each line, or all on one line.
Cells parse_names(std::string_view text);

}  // namespace headfield::formats
