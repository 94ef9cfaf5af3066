#include "formats/tables/point_table.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {
namespace {

using Columns = std::array<std::size_t, 3>;

SourceSpace points_in(const Table& table, const Columns& position, const std::optional<Columns>& normal, double unit) {
    SourceSpace points;
    for (std::size_t row = 0; row < table.size(); ++row) {
        points.positions.emplace_back(table.vector(row, position) * unit);
        if (normal) points.normals.push_back(table.direction(row, *normal));
    }
    return points;
}

/// Nothing is taken on trust here: only comments may come before the numbers, and every row is as wide as the first.
std::optional<Table> bare_numbers(std::string_view text) {
    std::size_t width = 0;
    auto table = Table::headerless(text, [&](const Cells& cells) {
        width = cells.size();
        return (width == 3 || width == 6) && std::all_of(cells.begin(), cells.end(), looks_numeric);
    });
    const auto lines = lines_of(text);
    const auto first =
        std::find_if(lines.begin(), lines.end(), [](const Line& line) { return !is_comment(line.text); });
    if (!table || table->line(0) != first->number || table->header().size() != width) return std::nullopt;
    return table;
}

}  // namespace

SourceSpace parse_points(std::string_view bytes) {
    const auto text = decode_text(bytes);
    const Cells required{"x", "y", "z"};
    if (const auto bare = Table::has_header(text, required) ? std::nullopt : bare_numbers(text)) {
        const auto normal = bare->header().size() == 6 ? std::optional{Columns{3, 4, 5}} : std::nullopt;
        return points_in(*bare, {0, 1, 2}, normal, units::mm);
    }
    Table table{text, required};
    table.drop_summary_rows();
    return points_in(table, {table.column("x"), table.column("y"), table.column("z")}, table.find_xyz("n"),
                     declared_length_unit(table).value_or(units::mm));
}

SourceSpace read_points(const std::string& path) {
    return blaming(path, [&] { return parse_points(read_bytes(path)); });
}

std::optional<LengthUnit> heading_length_unit(const Table& table) {
    const auto unit = table.unit(table.column("x"));
    if (unit != table.unit(table.column("y")) || unit != table.unit(table.column("z"))) {
        refuse("the headings of x, y and z differ in their unit. Give all three the same.");
    }
    if (unit.empty()) return std::nullopt;
    return named<LengthUnit>(unit, "unit of length");
}

std::optional<double> declared_length_unit(const Table& table) {
    const auto unit = heading_length_unit(table);
    return unit ? std::optional{metres_per(*unit)} : std::nullopt;
}

}  // namespace headfield::formats
