#include "formats/tables/injection_table.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/recording/signals.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {
namespace {

constexpr const char* current_names =
    "current|current_a|current_ma|current_ua|current_µa|current_μa|current a|current ma|current ua|current µa";

double amperes_per(const Table& table, std::size_t column) {
    const std::string heading = lower_case(table.header()[column]);
    const auto unit = table.unit(column).empty() ? heading.substr(heading.find_last_of("_ ") + 1) : table.unit(column);
    if (unit == "a") return 1;
    if (unit == "ma") return 1e-3;
    if (unit == "ua" || unit == "µa" || unit == "μa") return 1e-6;
    refuse("the column {} names no unit of current. Head it current_uA, current_mA or current_A.",
           excerpt(table.header()[column]));
}

bool has_number(const Table& table, std::size_t column) {
    for (std::size_t row = 0; row < table.size(); ++row) {
        if (looks_numeric(table.text(row, column))) return true;
    }
    return false;
}

struct Electrode {
    std::size_t column;
    std::string name;
    double volts;
};

}  // namespace

std::vector<Injection> parse_injections(std::string_view bytes) {
    Table table{decode_text(bytes), {"source", "sink", current_names}};
    table.drop_summary_rows();
    const std::array fixed{table.column("source"), table.column("sink"), table.column(current_names)};
    const double amperes = amperes_per(table, fixed[2]);
    std::vector<Electrode> electrodes;
    Channels channels;
    for (std::size_t column = 0; column < table.header().size(); ++column) {
        if (std::ranges::count(fixed, column) > 0 || table.header()[column].empty()) continue;
        if (!has_number(table, column)) {
            note("left out the column {}, which holds no number", excerpt(table.header()[column]));
            continue;
        }
        const auto [name, unit_name] = split_unit(table.header()[column]);
        const SignalUnit* unit = find_unit(unit_name.empty() ? "V" : unit_name);
        if (unit == nullptr || std::string_view{unit->si} != "V") {
            refuse("the column {} is not in a unit of potential. Give it in V, mV or uV.",
                   excerpt(table.header()[column]));
        }
        electrodes.push_back({column, name, unit->scale});
        channels.push_back({name});
    }
    check_names(channels);

    std::vector<Injection> injections;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const double current = amperes * table.number(row, fixed[2]);
        if (current == 0 || std::abs(current) > 0.1)
            table.refuse_cell(row, fixed[2], "but a current is above 0 and under 100 mA.");
        injections.push_back({table.text(row, fixed[0]), table.text(row, fixed[1]), current, {}, {}});
        for (const auto& [column, name, volts] : electrodes) {
            if (table.is_missing(row, column)) continue;
            injections.back().names.push_back(name);
            injections.back().potentials.push_back(volts * table.number(row, column));
        }
    }
    return injections;
}

std::vector<Injection> read_injections(const std::string& path) {
    return blaming(path, [&] { return parse_injections(read_bytes(path)); });
}

}  // namespace headfield::formats
