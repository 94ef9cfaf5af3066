#include "formats/sensors/hpts.hpp"

#include <algorithm>

#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

bool is_category(const std::string& word) {
    constexpr std::array categories{"cardinal", "fiducial", "eeg", "hpi", "extra"};
    return std::find(categories.begin(), categories.end(), lower_case(word)) != categories.end();
}

std::optional<Table> hpts_rows(const InputFile& file) {
    return Table::headerless(file.text(),
                             [](const Cells& cells) { return cells.size() == 5 && is_category(cells[0]); });
}

std::string cardinal_in(const Table& table, std::size_t row) {
    constexpr std::array numbered{"lpa", "nasion", "rpa", "inion"};
    if (looks_numeric(table.text(row, 1))) return numbered.at(table.integer(row, 1, 1, 4) - 1);
    if (auto name = landmark_named(table.text(row, 1))) return *name;
    table.refuse_cell(row, 1, "which is no cardinal point. Use 1 or lpa, 2 or nasion, 3 or rpa.");
}

}  // namespace

bool is_hpts(const InputFile& file) {
    return is_text_file(file) && !Table::has_header(file.text(), {"x", "y", "z"}) && hpts_rows(file);
}

ParsedSensors parse_hpts(const InputFile& file, const SensorOptions& /*options*/) {
    const auto table = hpts_rows(file);
    if (!table) refuse("has no row like 'eeg Cz 0 0 95'. Give an .hpts file.");
    ParsedSensors parsed;
    for (std::size_t row = 0; row < table->size(); ++row) {
        if (is_summary_row(table->text(row, 0))) continue;
        const auto category = lower_case(table->text(row, 0));
        if (!is_category(category)) table->refuse_cell(row, 0, "which is unknown. Use cardinal, eeg, hpi or extra.");
        if (!table->text(row, 5).empty())
            refuse("line {} has over five cells. Remove the spaces from its name.", table->line(row));
        const Vec3 position = table->vector(row, {2, 3, 4});
        if (category == "eeg") {
            parsed.set.sensors.push_back({{table->text(row, 1)}, position});
        } else if (category == "hpi" || category == "extra") {
            parsed.set.digitised.push_back(position);
        } else {
            parsed.set.fiducials.push_back({cardinal_in(*table, row), position});
        }
    }
    return parsed;
}

}  // namespace headfield::formats
