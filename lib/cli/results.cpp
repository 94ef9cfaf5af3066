#include "cli/results.hpp"

#include <fmt/core.h>

namespace headfield::cli {

void print_row(const std::vector<std::string>& cells) {
    fmt::print("{}", formats::table_row(cells));
}

}  // namespace headfield::cli
