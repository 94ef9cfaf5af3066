#include "cli/results.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace headfield::cli {

void print_row(const std::vector<std::string>& cells) {
    std::string row;
    for (auto cell : cells) {
        std::replace_if(
            cell.begin(), cell.end(), [](unsigned char c) { return c < ' '; }, ' ');
        row += cell + '\t';
    }
    row.back() = '\n';
    fmt::print("{}", row);
}

std::string fixed(double value, int decimals) {
    const auto text = fmt::format("{:.{}f}", value, decimals);
    return text.find_first_not_of("-0.") == std::string::npos ? fmt::format("{:.{}f}", 0.0, decimals) : text;
}

std::string general(double value) {
    return fmt::format("{:.6g}", value);
}

}  // namespace headfield::cli
