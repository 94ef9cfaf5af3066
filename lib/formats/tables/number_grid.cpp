#include "formats/tables/number_grid.hpp"

#include <algorithm>
#include <limits>

#include "core/diagnostics.hpp"
#include "core/names.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {
namespace {

/// Most cells are numbers, so that a first row with a slip in it is refused and not taken for a header.
bool is_data_row(const Cells& cells) {
    const auto numeric = [](const std::string& cell) { return looks_numeric(cell) || lower_case(cell) == "nan"; };
    return cells.size() > 1 && 2 * std::count_if(cells.begin() + 1, cells.end(), numeric) >= std::ssize(cells);
}

/// The last `count` cells of the line above the numbers, if it has that many or a corner cell more.
Cells header_above(std::string_view text, std::size_t first_line, std::size_t count, bool has_corner) {
    std::string_view above;
    for (const auto& line : lines_of(text)) {
        if (line.number < first_line && !words_of(line.text, " \t;,|").empty()) above = line.text;
    }
    // NumPy writes the header as a comment.
    if (is_comment(above)) above.remove_prefix(std::min(above.find_first_not_of("#%/ "), above.size()));
    const auto header = Table::headerless(
        above, [&](const Cells& cells) { return cells.size() == count || (has_corner && cells.size() == count + 1); });
    Cells names;
    for (std::size_t k = 0; header && k < count; ++k)
        names.push_back(header->text(0, header->header().size() - count + k));
    return names;
}

/// pandas numbers the columns from 0, and people from 1.
bool counts_columns(const Table& table, std::size_t first) {
    const std::size_t start = table.text(0, first) == "0" ? 0 : 1;
    for (auto column = first; column < table.header().size(); ++column) {
        if (table.text(0, column) != std::to_string(column - first + start)) return false;
    }
    return table.size() > 1 && table.header().size() > first + 3 && (first == 0 || table.text(0, 0).empty());
}

/// A slip in the first of a column of numbers must not turn them all into names.
bool has_row_names(const Table& table) {
    const auto corner = lower_case(table.text(0, 0));
    if (looks_numeric(corner) || corner == "nan") return false;
    if (corner.starts_with("time") || counts_columns(table, 1)) return true;
    for (std::size_t row = 1; row < table.size(); ++row) {
        if (!looks_numeric(table.text(row, 0))) return true;
    }
    return table.size() == 1;
}

}  // namespace

NumberGrid parse_number_grid(std::string_view text) {
    // A title such as "Subject 12" looks like a row of two cells.
    auto table = Table::headerless(text, [](const Cells& cells) { return cells.size() > 2 && is_data_row(cells); });
    if (!table) table = Table::headerless(text, is_data_row);
    if (!table) refuse("has no rows of numbers. Check that it is the file you mean.");
    const auto width = table->header().size();
    std::size_t left = has_row_names(*table) ? 1 : 0;
    for (std::size_t row = 0; row < table->size(); ++row) {
        if (!table->text(row, width - 1).empty()) continue;
        refuse("line {} has fewer cells than the {} of the longest. Fill it in, or copy the file again.",
               table->line(row), width);
    }

    NumberGrid grid{{}, header_above(text, table->line(0), width - left, left == 1), {}};
    // pandas and R put row numbers in a first column without a heading.
    if (left == 0 && !grid.column_names.empty() && grid.column_names.front().empty()) {
        grid.column_names.erase(grid.column_names.begin());
        left = 1;
    }
    const std::size_t top = grid.column_names.empty() && counts_columns(*table, left) ? 1 : 0;
    if (top == 1) note("line {} only numbers the columns, and is skipped", table->line(0));
    grid.values.resize(static_cast<Eigen::Index>(table->size() - top), static_cast<Eigen::Index>(width - left));
    for (Eigen::Index r = 0; r < grid.values.rows(); ++r) {
        const auto row = r + top;
        if (left == 1) grid.row_names.push_back(table->text(row, 0));
        for (Eigen::Index c = 0; c < grid.values.cols(); ++c) {
            const bool gap = table->is_missing(row, c + left) && !table->text(row, c + left).empty();
            grid.values(r, c) = gap ? std::numeric_limits<double>::quiet_NaN() : table->number(row, c + left);
        }
    }
    return grid;
}

Cells parse_names(std::string_view text) {
    Cells names;
    if (Table::has_header(text, {"name|label|channel"})) {
        const Table table{text, {"name|label|channel"}};
        for (std::size_t row = 0; row < table.size(); ++row)
            names.push_back(table.text(row, table.column("name|label|channel")));
        return names;
    }
    const bool one_line = lines_of(text).size() == 1;
    const auto table =
        Table::headerless(text, [&](const Cells& cells) { return one_line ? cells.size() > 1 : !cells.empty(); });
    if (!table) refuse("has no names. Give one on each line.");
    for (std::size_t k = 0; k < (one_line ? table->header().size() : table->size()); ++k) {
        const auto words = words_of(one_line ? table->text(0, k) : table->text(k, 0), ",;");
        if (!words.empty()) names.emplace_back(trim(words.front()));
    }
    return names;
}

}  // namespace headfield::formats
