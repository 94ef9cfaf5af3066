#include "formats/tables/subject_table.hpp"

#include <algorithm>
#include <set>

#include "core/error.hpp"
#include "core/names.hpp"
#include "formats/tables/table.hpp"
#include "formats/tables/table_text.hpp"

namespace headfield::formats {
namespace {

bool is_plain(std::string_view name) {
    return std::ranges::all_of(name, [](unsigned char c) {
        return c >= 0x80 || std::isalnum(c) != 0 ||
               std::string_view{"_.+-"}.find(static_cast<char>(c)) != std::string_view::npos;
    });
}

/// Settings that a study's own columns may be named like, with values that the tools would take.
bool is_everyday_word(const std::string& heading) {
    static const std::set<std::string> words{"time", "size", "condition", "quality", "method", "check"};
    return words.contains(lower_case(heading));
}

/// Empty if the heading names none.
std::string setting_of(const std::string& heading, const std::vector<std::string>& settings) {
    const std::string name = split_unit(heading).first;
    const std::size_t start = name.rfind('.') + 1;
    for (const auto& setting : settings) {
        if (is_plain(name) && lower_case(setting) == lower_case(name.substr(start)))
            return name.substr(0, start) + setting;
    }
    return {};
}

}  // namespace

bool is_subject_name(std::string_view name) {
    return !name.empty() && is_plain(name) && name.front() != '.' && name.front() != '-';
}

SubjectTable parse_subject_table(std::string_view text, const std::vector<std::string>& settings) {
    const std::string key = "subject|participant_id|subject_id";
    const Table table{text, {key}};
    const std::size_t names = table.column(key);
    SubjectTable found;
    std::set<std::string> seen;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const std::string& name = table.text(row, names);
        if (!is_subject_name(name))
            table.refuse_cell(row, names, "which make cannot use as a name. Use letters, digits and _ . + - only.");
        if (!seen.insert(name).second) table.refuse_cell(row, names, "which has a row already. Keep one.");
        found.subjects.push_back({name, {}});
    }
    seen.clear();
    for (std::size_t column = 0; column < table.header().size(); ++column) {
        const std::string setting = setting_of(table.header()[column], settings);
        if (setting.empty()) {
            if (column != names && !table.header()[column].empty())
                found.other_columns.push_back(table.header()[column]);
            continue;
        }
        if (const auto& heading = table.header()[column]; heading != setting && is_everyday_word(heading)) {
            refuse("the column '{}' may be the setting {}. If so, write it in capitals; if not, rename it.", heading,
                   setting);
        }
        if (!seen.insert(setting).second) refuse("has two columns for {}. Keep one.", setting);
        if (const auto unit = split_unit(table.header()[column]).second; !unit.empty() && unit != "mm" && unit != "ms")
            refuse("the column {} is in '{}'. Give lengths in mm, and times in ms.", setting, unit);
        for (std::size_t row = 0; row < table.size(); ++row) {
            if (table.is_missing(row, column)) continue;
            const std::string& cell = table.text(row, column);
            const bool has_comma = looks_numeric(cell) && cell.find(',') != std::string::npos;
            found.subjects[row].settings.emplace_back(setting, has_comma ? exact(table.number(row, column)) : cell);
        }
    }
    return found;
}

}  // namespace headfield::formats
