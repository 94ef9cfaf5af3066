#include "formats/sensors/eeglab.hpp"

#include "formats/sensors/sensor_rows.hpp"
#include "formats/sensors/sensor_table.hpp"

namespace headfield::formats {
namespace {

std::optional<Table> polar_rows(const InputFile& file) {
    return Table::headerless(file.text(),
                             [](const Cells& cells) { return cells.size() == 4 && has_numbers(cells, 0, 3); });
}

}  // namespace

bool is_eeglab_table(const InputFile& file) {
    if (!is_text_file(file)) return false;
    return has_extension(file, ".ced") || Table::has_header(file.text(), {"labels", "x", "y", "z", "sph_theta"});
}

ParsedSensors parse_eeglab_table(const InputFile& file, const SensorOptions& options) {
    auto parsed = parse_sensor_table(file, options);
    move_sensors(parsed.set, als_to_ras());
    adopt_nz_as_nasion(parsed.set);
    return parsed;
}

// Only the name tells these rows from x, y, z and a label.
bool is_eeglab_polar(const InputFile& file) {
    return is_text_file(file) &&
           (has_extension(file, ".loc") || has_extension(file, ".locs") || has_extension(file, ".eloc"));
}

ParsedSensors parse_eeglab_polar(const InputFile& file, const SensorOptions& /*options*/) {
    const auto table = polar_rows(file);
    if (!table) refuse("has no row like '1 -18 0.511 Fp1'. Give EEGLAB's polar coordinates, or rename the file.");
    ParsedSensors parsed;
    for (std::size_t row = 0; row < table->size(); ++row) {
        if (is_summary_row(table->text(row, 0))) continue;
        const double radius = table->number(row, 2);
        if (radius < 0 || radius > 1) table->refuse_cell(row, 2, "but a polar radius lies from 0 to 1. Mend it.");
        // Old files pad the names with dots.
        auto name = table->text(row, 3);
        name.erase(name.find_last_not_of('.') + 1);
        add_named_point(parsed.set, name, besa_direction(180 * radius, 90 - table->number(row, 1)));
    }
    adopt_nz_as_nasion(parsed.set);
    parsed.layout = Layout::unit_sphere;
    return parsed;
}

}  // namespace headfield::formats
