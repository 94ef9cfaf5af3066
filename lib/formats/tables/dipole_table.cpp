#include "formats/tables/dipole_table.hpp"

#include <algorithm>

#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/point_table.hpp"

namespace headfield::formats {
namespace {

/// The usual unit of a quantity and its SI unit, as headings spell them.
struct Quantity {
    const char* usual;
    double factor;
    const char* si;
};
constexpr Quantity moment{"nAm", units::nAm, "Am"};
constexpr Quantity duration{"ms", units::ms, "s"};
constexpr Quantity frequency{"Hz", 1, "1/s"};

double si_value(const Table& table, std::size_t row, std::size_t column, const Quantity& quantity) {
    auto unit = table.unit(column);
    std::erase(unit, ' ');
    if (unit.empty() || unit == lower_case(quantity.usual)) return table.number(row, column) * quantity.factor;
    if (unit == lower_case(quantity.si)) return table.number(row, column);
    refuse("the column {} is in an unknown unit. Give it in {}.", excerpt(table.header()[column]), quantity.usual);
}

Waveform waveform_in(const Table& table, std::size_t row) {
    const auto column = table.find("waveform");
    if (!column || table.is_missing(row, *column)) return Waveform::half_sine;
    auto name = table.text(row, *column);
    std::replace_if(
        name.begin(), name.end(), [](char c) { return c == '_' || c == ' '; }, '-');
    if (const auto waveform = find_named<Waveform>(name)) return *waveform;
    table.refuse_cell(row, *column, "which is no waveform. Use one of: " + listed(all_names<Waveform>()) + ".");
}

TimeCourse course_in(const Table& table, std::size_t row) {
    const auto waveform = waveform_in(table, row);
    const auto setting = [&](const std::string& name, const Quantity& quantity, bool applies) -> std::optional<double> {
        const auto column = table.find(name);
        if (!column || table.is_missing(row, *column)) return std::nullopt;
        const double value = si_value(table, row, *column, quantity);
        if (!applies && value == 0) return std::nullopt;
        if (!applies) {
            table.refuse_cell(row, *column, "which has no effect on the waveform " + name_of(waveform) + ". Empty it.");
        }
        if (name != "latency" && value <= 0) table.refuse_cell(row, *column, "but must be above 0.");
        return value;
    };
    const bool is_pulse = waveform == Waveform::half_sine || waveform == Waveform::gaussian;
    const TimeCourse course{waveform, setting("latency", duration, waveform != Waveform::constant),
                            setting("width", duration, is_pulse),
                            setting("frequency|frequency_hz", frequency, waveform == Waveform::sine).value_or(0)};
    if (waveform == Waveform::sine && course.frequency == 0) {
        refuse("line {}: a sine needs a frequency. Give it in Hz, in a column of that name.", table.line(row));
    }
    return course;
}

}  // namespace

std::vector<SimulatedDipole> parse_dipoles(std::string_view bytes) {
    Cells columns{"x", "y", "z", "qx|qx_nam", "qy|qy_nam", "qz|qz_nam"};
    Table table{decode_text(bytes), columns};
    table.drop_summary_rows();
    columns.insert(columns.end(), {"waveform", "latency", "width", "frequency|frequency_hz", "name"});
    table.warn_of_other_columns(columns);
    const double length_unit = declared_length_unit(table).value_or(units::mm);
    std::vector<SimulatedDipole> dipoles;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const Vec3 position = table.vector(row, {table.column("x"), table.column("y"), table.column("z")});
        const auto part = [&](int axis) { return si_value(table, row, table.column(columns[3 + axis]), moment); };
        const Vec3 q{part(0), part(1), part(2)};
        if (q.norm() < 1e-4 * units::nAm || q.norm() > 1e6 * units::nAm) {
            refuse("line {}: the moment is {:.3g} nAm, where a source has 1 to 1000. Give it in nAm.", table.line(row),
                   q.norm() / units::nAm);
        }
        dipoles.push_back({{position * length_unit, q}, course_in(table, row)});
    }
    return dipoles;
}

std::vector<SimulatedDipole> read_dipoles(const std::string& path) {
    return blaming(path, [&] { return parse_dipoles(read_bytes(path)); });
}

}  // namespace headfield::formats
