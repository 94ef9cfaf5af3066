#include "formats/sensors/spherical.hpp"

#include <cmath>

#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

constexpr auto name_column = "site|name|label|labels|channel|electrode";

}  // namespace

// Its header is a comment whose last heading is three words, so the plain table cannot read it.
bool is_csd(const InputFile& file) {
    return is_text_file(file) &&
           (has_extension(file, ".csd") || lower_case(file.text()).find("off sphere surface") != std::string::npos);
}

ParsedSensors parse_csd(const InputFile& file, const SensorOptions& /*options*/) {
    const auto table = Table::headerless(
        file.text(), [](const Cells& cells) { return has_numbers(cells, 1, 3) || has_numbers(cells, 4, 7); });
    if (!table) refuse("has no row of a name, theta, phi, radius, x, y and z. Give a montage of the CSD toolbox.");
    ParsedSensors parsed;
    for (std::size_t row = 0; row < table->size(); ++row) {
        if (is_summary_row(table->text(row, 0))) continue;
        const Vec3 position = table->vector(row, {4, 5, 6});
        if (std::abs(position.norm() - table->number(row, 3)) > 0.02 * position.norm()) {
            refuse("line {}: x, y and z do not lie at the radius given. Mend the row.", table->line(row));
        }
        add_named_point(parsed.set, table->text(row, 0), position);
    }
    return parsed;
}

bool is_angle_table(const InputFile& file) {
    return is_text_file(file) && Table::has_header(file.text(), {name_column, "theta", "phi"}) &&
           !Table::has_header(file.text(), {"x", "y", "z"});
}

ParsedSensors parse_angle_table(const InputFile& file, const SensorOptions& /*options*/) {
    const Table table{file.text(), {name_column, "theta", "phi"}};
    const auto names = table.column(name_column);
    const auto theta = table.column("theta");
    const auto phi = table.column("phi");
    ParsedSensors parsed;
    double widest = 0;
    for (std::size_t row = 0; row < table.size(); ++row) {
        if (is_summary_row(table.text(row, names))) continue;
        const double polar = table.number(row, theta);
        if (std::abs(polar) > 180)
            table.refuse_cell(row, theta, "but the angle from the vertex is at most 180 degrees.");
        widest = std::max(widest, std::abs(polar));
        add_named_point(parsed.set, table.text(row, names), besa_direction(polar, table.number(row, phi)));
    }
    if (table.size() > 1 && widest < 7)
        refuse("no theta is over {:.3g}, so the angles may be radians. Give degrees.", widest);
    adopt_nz_as_nasion(parsed.set);
    parsed.layout = Layout::unit_sphere;
    return parsed;
}

}  // namespace headfield::formats
