#include "formats/sensors/polhemus.hpp"

#include <algorithm>

#include "formats/sensors/point_names.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

std::vector<Line> polhemus_lines(const InputFile& file) {
    auto lines = lines_of(file.text());
    std::erase_if(lines,
                  [](const Line& line) { return is_comment(line.text) || words_of(line.text, " \t,;").empty(); });
    return lines;
}

/// A comma parts the cells only where nothing else does.
Cells polhemus_cells(const Line& line) {
    auto words = words_of(line.text, " \t;\"");
    if (words.size() < 4) words = words_of(line.text, " \t,\"");
    Cells cells{words.begin(), words.end()};
    for (auto& cell : cells) {
        if (cell.ends_with(',')) cell.pop_back();
        std::ranges::replace(cell, ',', '.');
    }
    return cells;
}

}  // namespace

bool is_polhemus(const InputFile& file) {
    if (!is_text_file(file) || Table::has_header(file.text(), {"x", "y", "z"})) return false;
    const auto lines = polhemus_lines(file);
    const auto is_numbered = [](const Line& line) {
        const auto cells = polhemus_cells(line);
        return (cells.size() == 4 || cells.size() == 5) && has_numbers(cells, 0, 1) &&
               has_numbers(cells, cells.size() - 3, cells.size());
    };
    if (lines.size() < 2 || std::ranges::none_of(lines, is_numbered)) return false;
    const auto is_fiducial = [](const Line& line) {
        return landmark_named(words_of(line.text, " \t,;")[0]).has_value();
    };
    return has_extension(file, ".pos") || (to_number(trim(lines[0].text)) && std::ranges::any_of(lines, is_fiducial));
}

ParsedSensors parse_polhemus(const InputFile& file, const SensorOptions& /*options*/) {
    ParsedSensors parsed{{}, LengthUnit::cm};
    auto& set = parsed.set;
    bool has_begun = false;
    for (const Line& line : polhemus_lines(file)) {
        auto cells = polhemus_cells(line);
        // Some versions add the stylus's angles.
        if (cells.size() == 7 && has_numbers(cells, 1, 7)) cells.resize(4);
        const bool has_place = cells.size() >= 3 && has_numbers(cells, cells.size() - 3, cells.size());
        if ((!has_place && !has_begun) || cells.empty() || is_summary_row(cells[0])) continue;
        has_begun = true;
        if (!has_place || cells.size() > 5)
            refuse("line {} is not a number or a name, and x, y and z. Mend it, or export the file again.",
                   line.number);
        const auto at = [&](int back) { return number_on(line, cells.end()[-back]); };
        const Vec3 position{at(3), at(2), at(1)};
        if (cells.size() == 5) {
            add_named_point(set, cells[1], position);
        } else if (cells.size() == 3 || looks_numeric(cells[0])) {
            set.digitised.push_back(position);
        } else if (const auto landmark = landmark_named(cells[0])) {
            set.fiducials.push_back({*landmark, position});
        } else {
            add_named_point(set, cells[0], position);
        }
    }
    average_landmarks(set);
    const auto nasion = std::ranges::find(set.fiducials, "nasion", &Landmark::name);
    parsed.has_als_axes = nasion == set.fiducials.end() || nasion->position.normalized().x() > 0.9;
    return parsed;
}

}  // namespace headfield::formats
