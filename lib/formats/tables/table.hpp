#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/geometry.hpp"

namespace headfield::formats {

using Cells = std::vector<std::string>;

/// A table as people save it. Cells are separated by tabs, semicolons, commas, bars or spaces, and may be quoted.
/// Blank rows, comments and a title above the header are skipped. Numbers have a decimal point or a decimal comma.
/// Every refusal names the line. `text` is what decode_text gives.
///
/// A column is named in lower case, with other spellings after bars: "name|label". It matches a heading in any letter
/// case, with or without a unit: "x" finds X, x_mm, "x (mm)" and "x [mm]".
class Table {
public:
    /// The header is the first line with all the `required` columns. Refuses a table without it, or without rows.
    Table(std::string_view text, const Cells& required);

    /// A table without a header, from the first line that `is_row` accepts; nothing if there is none.
    static std::optional<Table> headerless(std::string_view text, const std::function<bool(const Cells&)>& is_row);

    static bool has_header(std::string_view text, const Cells& required);

    /// The headings as written. Without a header they are "column 1" and so on.
    const Cells& header() const { return header_; }
    std::size_t size() const { return rows_.size(); }
    std::size_t line(std::size_t row) const { return rows_[row].line; }

    /// Refuses two columns of that name.
    std::optional<std::size_t> find(std::string_view name) const;
    /// Refuses also none.
    std::size_t column(std::string_view name) const;
    /// The columns PREFIXx, PREFIXy and PREFIXz, if there is any of them. Refuses only some.
    std::optional<std::array<std::size_t, 3>> find_xyz(const std::string& prefix = "") const;
    /// The unit in a heading, in lower case; empty if it has none.
    std::string unit(std::size_t column) const;
    /// Leaves out, with a warning, each row that a cell names as a total or a mean.
    void drop_summary_rows();

    /// Warns of any other column, which may be a misspelt one.
    void warn_of_other_columns(const Cells& known) const;

    const std::string& text(std::size_t row, std::size_t column) const;
    /// Whether a cell is empty, or holds a mark such as n/a.
    bool is_missing(std::size_t row, std::size_t column) const;
    double number(std::size_t row, std::size_t column) const;
    long integer(std::size_t row, std::size_t column, long least, long most) const;
    Vec3 vector(std::size_t row, const std::array<std::size_t, 3>& columns) const;
    /// A vector scaled to length 1. Refuses a zero one.
    Vec3 direction(std::size_t row, const std::array<std::size_t, 3>& columns) const;

    /// Refuses with "line N: COLUMN is 'CELL', " and then `problem`.
    [[noreturn]] void refuse_cell(std::size_t row, std::size_t column, const std::string& problem) const;

private:
    struct Row {
        std::size_t line;
        Cells cells;
    };

    Table() = default;
    void add_row(std::size_t line, Cells cells);
    void find_decimal_mark();

    Cells header_;
    std::vector<Row> rows_;
    char separator_ = '\t';
    bool has_decimal_point_ = false;  ///< in a number where it cannot group thousands; likewise the comma
    bool has_decimal_comma_ = false;
};

/// Whether a row's name is that of a spreadsheet's total or mean, which is left out with a warning.
bool is_summary_row(const std::string& name);

/// Whether a cell is a number with either decimal mark.
bool looks_numeric(std::string_view cell);

/// A heading's name and unit as written: {"Cz", "uV"} from "Cz (uV)" or "Cz [uV]".
std::pair<std::string, std::string> split_unit(std::string_view heading);

}  // namespace headfield::formats
