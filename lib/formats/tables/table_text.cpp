#include "formats/tables/table_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/bytes/text.hpp"

namespace headfield::formats {
namespace {

/// A number, or several as options take them: "-4,16,52" or "-50:300".
bool is_numeric(std::string_view cell) {
    const auto words = words_of(cell, ",:");
    return std::all_of(words.begin(), words.end(),
                       [](std::string_view word) { return to_number(word) || word == "-inf"; });
}

bool needs_quotes(std::string_view cell) {
    // Spreadsheets in East Asian locales start a formula at the full-width signs too.
    constexpr std::array starts{"=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20", "\"", "'", "#", "%", "//"};
    const bool misread = std::any_of(starts.begin(), starts.end(), [&](auto start) { return cell.starts_with(start); });
    return (misread && !is_numeric(cell)) || cell.find(" # ") != std::string_view::npos;
}

void append_cell(std::string& row, std::string text) {
    std::replace_if(
        text.begin(), text.end(), [](unsigned char c) { return c < ' '; }, ' ');
    const auto cell = trim(text);
    if (!needs_quotes(cell)) {
        row += cell;
        return;
    }
    // Double quotes would not do: a spreadsheet drops them, and runs what is left.
    row += '\'';
    for (const char c : cell) row.append(c == '\'' ? 2 : 1, c);
    row += '\'';
}

}  // namespace

std::string table_row(const std::vector<std::string>& cells) {
    std::string row;
    for (std::size_t c = 0; c < cells.size(); ++c) {
        if (c > 0) row += '\t';
        append_cell(row, cells[c]);
    }
    return row + '\n';
}

std::string fixed(double value, int decimals) {
    const auto text = fmt::format("{:.{}f}", value, decimals);
    return text.find_first_not_of("-0.") == std::string::npos ? fmt::format("{:.{}f}", 0.0, decimals) : text;
}

std::string general(double value) {
    return fmt::format("{:.6g}", value);
}

std::string exact(double value) {
    return fmt::format("{}", value);
}

}  // namespace headfield::formats
