#include "formats/sensors/asa.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

enum class Section { none, positions, labels, head_shape, other };

struct Sections {
    std::optional<double> count;
    std::optional<LengthUnit> unit;
    std::optional<LengthUnit> head_shape_unit;
    Points positions;
    Cells own_names;
    std::vector<std::string_view> label_lines;
    Points head_shape;
};

/// Takes a line that sets a value or starts a section, and gives the section that follows it.
std::optional<Section> take_keyword(const Line& line, Sections& content) {
    const auto words = words_of(line.text, " \t=");
    if (words.empty()) return std::nullopt;
    const auto key = lower_case(words[0]);
    if (key == "positions") return Section::positions;
    if (key == "headshapepoints") return Section::head_shape;
    if (key == "labels") return Section::labels;
    if (key == "numberpositions" && words.size() > 1) content.count = number_on(line, words[1]);
    if (key == "unitposition" && words.size() > 1) content.unit = named<LengthUnit>(words[1], "UnitPosition");
    if (key == "unitheadshapepoints" && words.size() > 1) content.head_shape_unit = named<LengthUnit>(words[1], "unit");
    constexpr std::array others{"numberpositions", "unitposition",          "referencelabel",
                                "positions2d",     "numberpolygons",        "typepolygons",
                                "polygons",        "numberheadshapepoints", "unitheadshapepoints"};
    if (std::find(others.begin(), others.end(), key) != others.end()) return Section::other;
    return std::nullopt;
}

Vec3 position_on(const Line& line, std::string_view text) {
    std::string numbers{text};
    std::replace(numbers.begin(), numbers.end(), ',', '.');
    const auto words = words_of(numbers);
    if (words.size() != 3) refuse("line {} is not three numbers. Mend it, or export the file again.", line.number);
    return {number_on(line, words[0]), number_on(line, words[1]), number_on(line, words[2])};
}

Sections read_sections(const std::string& text) {
    Sections content;
    Section section = Section::none;
    for (const auto& line : lines_of(text)) {
        if (is_comment(line.text)) continue;
        if (const auto next = take_keyword(line, content)) {
            section = *next;
        } else if (section == Section::positions) {
            const auto colon = line.text.rfind(':');
            const bool has_name = colon != std::string_view::npos;
            if (has_name) content.own_names.emplace_back(trim(line.text.substr(0, colon)));
            content.positions.push_back(position_on(line, line.text.substr(has_name ? colon + 1 : 0)));
        } else if (section == Section::labels) {
            content.label_lines.push_back(trim(line.text));
        } else if (section == Section::head_shape) {
            content.head_shape.push_back(position_on(line, line.text));
        }
    }
    return content;
}

/// Labels may hold spaces where each has a line of its own, or tabs part them.
Cells names_in(const Sections& content) {
    if (content.own_names.size() == content.positions.size()) return content.own_names;
    Cells names;
    for (const auto* separators : {"\t", " \t"}) {
        names.clear();
        for (const auto line : content.label_lines) {
            for (const auto word : words_of(line, separators)) names.emplace_back(trim(word));
        }
        if (names.size() == content.positions.size()) return names;
    }
    refuse("has {} positions and {} labels. Copy the file again.", content.positions.size(), names.size());
}

}  // namespace

bool is_asa_electrodes(const InputFile& file) {
    if (!is_text_file(file)) return false;
    const auto lines = lines_of(file.text());
    return std::any_of(lines.begin(), lines.end(), [](const Line& line) {
        const auto text = lower_case(trim(line.text));
        return text.starts_with("numberpositions") || text.starts_with("unitposition");
    });
}

ParsedSensors parse_asa_electrodes(const InputFile& file, const SensorOptions& /*options*/) {
    const auto content = read_sections(file.text());
    const auto count = static_cast<double>(content.positions.size());
    // The labels come last, so a file that has them is not cut short.
    if (content.positions.empty() || (content.count > count && content.label_lines.empty()))
        refuse("declares {:g} positions and has {:g}. Copy the file again.", content.count.value_or(0), count);
    const auto names = names_in(content);
    if (content.count.value_or(count) != count)
        warn("{} declares {:g} positions, but has {:g} with their labels, which are read.", file.path(), *content.count,
             count);
    ParsedSensors parsed{{}, content.unit};
    for (std::size_t p = 0; p < names.size(); ++p) add_named_point(parsed.set, names[p], content.positions[p]);
    adopt_nz_as_nasion(parsed.set);
    const auto unit = content.unit.value_or(LengthUnit::mm);
    const double scale = metres_per(content.head_shape_unit.value_or(unit)) / metres_per(unit);
    for (const Vec3& point : content.head_shape) parsed.set.digitised.emplace_back(scale * point);
    return parsed;
}

}  // namespace headfield::formats
