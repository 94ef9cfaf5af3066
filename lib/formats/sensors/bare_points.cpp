#include "formats/sensors/bare_points.hpp"

#include "core/diagnostics.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

struct BareColumns {
    std::size_t width;
    std::size_t x;
    std::optional<std::size_t> name;
};

std::optional<BareColumns> bare_columns(const Cells& cells, bool is_xyz) {
    const auto is_word = [&](std::size_t c) { return !looks_numeric(cells[c]); };
    if (cells.size() == 3 && has_numbers(cells, 0, 3)) return BareColumns{3, 0, std::nullopt};
    if (cells.size() == 4 && has_numbers(cells, 0, 3) && is_word(3)) return BareColumns{4, 0, 3};
    if (cells.size() != 5) return std::nullopt;
    if (has_numbers(cells, 0, 4) && (is_xyz || is_word(4))) return BareColumns{5, 1, 4};
    if (has_numbers(cells, 0, 1) && is_word(1) && has_numbers(cells, 2, 5)) return BareColumns{5, 2, 1};
    return std::nullopt;
}

/// Only a line of counts may come first, since any other may be a header that puts the columns in another order.
std::optional<std::pair<Table, BareColumns>> bare_rows(const InputFile& file) {
    const bool is_xyz = has_extension(file, ".xyz");
    std::optional<BareColumns> columns;
    auto table = Table::headerless(file.text(), [&](const Cells& cells) {
        columns = bare_columns(cells, is_xyz);
        return columns.has_value();
    });
    if (!table || !columns) return std::nullopt;
    for (const Line& line : lines_of(file.text())) {
        if (line.number >= table->line(0) || is_xyz) break;
        const auto words = words_of(line.text, " \t,;");
        if (!is_comment(line.text) && (words.size() > 2 || !std::ranges::all_of(words, looks_numeric)))
            return std::nullopt;
    }
    return std::pair{std::move(*table), *columns};
}

}  // namespace

bool is_bare_points(const InputFile& file) {
    return is_text_file(file) && !Table::has_header(file.text(), {"x", "y", "z"}) && bare_rows(file);
}

ParsedSensors parse_bare_points(const InputFile& file, const SensorOptions& /*options*/) {
    constexpr std::size_t largest_cap = 600;
    const auto found = bare_rows(file);
    if (!found) refuse("has no row of x, y and z. Give a table of name, x, y and z.");
    const auto& [table, columns] = *found;
    if (!columns.name && table.size() > largest_cap) {
        refuse("has {} points without names, which is a head shape and no cap. Give a table of name, x, y, z and type.",
               table.size());
    }
    ParsedSensors parsed;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto name = columns.name ? table.text(row, *columns.name) : fmt::format("E{}", row + 1);
        if (is_summary_row(table.text(row, 0)) || is_summary_row(name)) continue;
        if (name.empty() || !table.text(row, columns.width).empty())
            refuse("line {} has not {} cells, as the first has. Mend it.", table.line(row), columns.width);
        add_named_point(parsed.set, name, table.vector(row, {columns.x, columns.x + 1, columns.x + 2}));
    }
    if (!columns.name) note("the rows have no names, so they are E1 to E{}", table.size());
    adopt_nz_as_nasion(parsed.set);
    return parsed;
}

}  // namespace headfield::formats
