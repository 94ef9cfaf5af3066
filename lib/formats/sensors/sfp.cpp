#include "formats/sensors/sfp.hpp"

#include <algorithm>

#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

/// One damaged number must not make the first row pass for a title.
std::optional<Table> point_rows(const InputFile& file) {
    return Table::headerless(file.text(), [](const Cells& cells) {
        return cells.size() == 4 && std::count_if(cells.begin() + 1, cells.end(), looks_numeric) >= 2;
    });
}

}  // namespace

bool is_sfp(const InputFile& file) {
    if (!is_text_file(file) || Table::has_header(file.text(), {"x", "y", "z"})) return false;
    const auto table = point_rows(file);
    if (!table || has_extension(file, ".sfp")) return table.has_value();
    // Under another name, a line above the rows may be a header that puts the columns in another order.
    return table->line(0) == first_line_of(file) && !looks_numeric(table->text(0, 0));
}

ParsedSensors parse_sfp(const InputFile& file, const SensorOptions& /*options*/) {
    const auto table = point_rows(file);
    if (!table) refuse("has no row like 'Cz 0 0 9.5'. Give an .sfp file.");
    ParsedSensors parsed;
    for (std::size_t row = 0; row < table->size(); ++row) {
        if (is_summary_row(table->text(row, 0))) continue;
        if (!table->text(row, 4).empty())
            refuse("line {} has over four cells. Remove the spaces from its name.", table->line(row));
        add_named_point(parsed.set, table->text(row, 0), table->vector(row, {1, 2, 3}));
    }
    adopt_nz_as_nasion(parsed.set);
    return parsed;
}

}  // namespace headfield::formats
