#include "formats/sensors/simnibs_csv.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/sensors/point_names.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

enum class SimnibsRow { electrode, reference_electrode, fiducial, head_point };

std::optional<SimnibsRow> kind_named(const std::string& name) {
    constexpr std::array names{"electrode", "referenceelectrode", "fiducial", "headpoint"};
    const auto* found = std::find(names.begin(), names.end(), lower_case(name));
    return found == names.end() ? std::nullopt : std::optional{static_cast<SimnibsRow>(found - names.begin())};
}

bool has_position(const Cells& cells) {
    return cells.size() >= 4 && std::count_if(cells.begin() + 1, cells.begin() + 4, looks_numeric) >= 2;
}

std::string name_in(const Table& table, std::size_t row) {
    const bool second_point = looks_numeric(table.text(row, 4)) && looks_numeric(table.text(row, 5));
    bool all_whole = second_point;
    for (std::size_t c = 1; c <= 6; ++c)
        all_whole = all_whole && table.text(row, c).find_first_of(".,") == std::string::npos;
    if (all_whole) refuse("line {} may have decimal commas between its commas. Use decimal points.", table.line(row));
    const auto& name = table.text(row, second_point ? 7 : 4);
    if (name.empty())
        refuse("line {} has no name after the position. Add one, or copy the file again.", table.line(row));
    return name;
}

}  // namespace

bool is_simnibs_csv(const InputFile& file) {
    const auto is_row = [](const Cells& cells) { return has_position(cells) && kind_named(cells[0]); };
    return is_text_file(file) && !Table::has_header(file.text(), {"name", "x", "y", "z"}) &&
           Table::headerless(file.text(), is_row);
}

ParsedSensors parse_simnibs_csv(const InputFile& file, const SensorOptions& /*options*/) {
    const auto table = Table::headerless(file.text(), has_position);
    if (!table) refuse("has no row like 'Electrode,x,y,z,name'. Give a SimNIBS electrode file.");
    ParsedSensors parsed{{{}, Frame::world}, LengthUnit::mm};
    Cells others;
    for (std::size_t row = 0; row < table->size(); ++row) {
        if (is_summary_row(table->text(row, 0))) continue;
        const auto kind = kind_named(table->text(row, 0));
        if (!kind) table->refuse_cell(row, 0, "which is unknown. Use Electrode, ReferenceElectrode or Fiducial.");
        const Vec3 position = table->vector(row, {1, 2, 3});
        if (kind == SimnibsRow::head_point) {
            parsed.set.digitised.push_back(position);
            continue;
        }
        const auto name = name_in(*table, row);
        if (kind != SimnibsRow::fiducial) {
            parsed.set.sensors.push_back({{name}, position});
        } else if (landmark_named(name) || landmark_alias(name)) {
            parsed.set.fiducials.push_back({landmark_named(name).value_or(name), position});
        } else {
            others.push_back(name);
        }
    }
    if (!others.empty()) note("left out, as unknown fiducials: {}", listed(others));
    return parsed;
}

}  // namespace headfield::formats
