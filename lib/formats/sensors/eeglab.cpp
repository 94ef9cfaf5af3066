#include "formats/sensors/eeglab.hpp"

#include "formats/sensors/sensor_rows.hpp"
#include "formats/sensors/sensor_table.hpp"

namespace headfield::formats {
namespace {

std::optional<Table> polar_rows(const InputFile& file) {
    return Table::headerless(file.text(),
                             [](const Cells& cells) { return cells.size() == 4 && has_numbers(cells, 0, 3); });
}

/// Number, label, theta, radius, X, Y, Z, three spherical coordinates, and the type.
std::optional<Table> bare_ced_rows(const InputFile& file) {
    if (Table::has_header(file.text(), {"x", "y", "z"})) return std::nullopt;
    return Table::headerless(file.text(),
                             [](const Cells& cells) { return has_numbers(cells, 0, 1) && has_numbers(cells, 2, 10); });
}

ParsedSensors parse_bare_ced(const InputFile& file, const Table& table) {
    ParsedSensors parsed;
    Cells others;
    Cells unplaced;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto& name = table.text(row, 1);
        if (is_summary_row(table.text(row, 0))) continue;
        if (is_other_signal(table.text(row, 10))) {
            others.push_back(name);
        } else if (table.is_missing(row, 4)) {
            unplaced.push_back(name);
        } else {
            add_typed_point(parsed.set, name, table.text(row, 10), table.vector(row, {4, 5, 6}));
        }
    }
    report_left_out(file, others, unplaced);
    return parsed;
}

/// Whether the first column counts the rows, and the third can be a polar radius.
bool looks_polar(const Table& table) {
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto radius = to_number(table.text(row, 2));
        if (to_number(table.text(row, 0)) != static_cast<double>(row + 1) || !radius || *radius < 0 || *radius > 1)
            return false;
    }
    return table.size() > 2 && table.header().size() == 4 && !looks_numeric(table.text(0, 3));
}

}  // namespace

bool is_eeglab_table(const InputFile& file) {
    if (!is_text_file(file)) return false;
    if (has_extension(file, ".ced") || Table::has_header(file.text(), {"labels", "x", "y", "z", "sph_theta"}))
        return true;
    const auto bare = bare_ced_rows(file);
    return bare && bare->line(0) == first_line_of(file) && bare->header().size() < 13 &&
           !looks_numeric(bare->text(0, 1));
}

ParsedSensors parse_eeglab_table(const InputFile& file, const SensorOptions& options) {
    const auto bare = bare_ced_rows(file);
    auto parsed = bare ? parse_bare_ced(file, *bare) : parse_sensor_table(file, options);
    move_sensors(parsed.set, als_to_ras());
    adopt_nz_as_nasion(parsed.set);
    return parsed;
}

bool is_eeglab_polar(const InputFile& file) {
    if (!is_text_file(file)) return false;
    if (has_extension(file, ".loc") || has_extension(file, ".locs") || has_extension(file, ".eloc")) return true;
    const auto table = polar_rows(file);
    return table && table->line(0) == first_line_of(file) && looks_polar(*table);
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
