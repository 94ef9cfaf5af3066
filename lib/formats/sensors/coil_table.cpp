#include "formats/sensors/coil_table.hpp"

#include <map>

#include "core/units.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {
namespace {

constexpr std::string_view coil_table =
#include "data/coils.tsv.inc"
    ;

std::map<int, CoilDesign> parse_coils(std::string_view text) {
    const Table table{text, {"type", "shape", "width", "length", "offset", "gradient", "baseline", "use"}};
    std::map<int, CoilDesign> designs;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto length = [&](std::string_view name) { return table.number(row, table.column(name)) * units::mm; };
        const auto type = static_cast<int>(table.integer(row, table.column("type"), 1, 0xffff));
        designs[type] = {.type = type,
                         .shape = named<LoopShape>(table.text(row, table.column("shape")), "shape"),
                         .width = length("width"),
                         .length = length("length"),
                         .offset = length("offset"),
                         .gradient = named<Gradient>(table.text(row, table.column("gradient")), "gradient"),
                         .baseline = length("baseline"),
                         .is_reference = table.text(row, table.column("use")) == "reference"};
    }
    return designs;
}

}  // namespace

const CoilDesign* find_coil(int type) {
    static const auto designs = parse_coils(coil_table);
    const auto found = designs.find(type);
    return found == designs.end() ? nullptr : &found->second;
}

}  // namespace headfield::formats
