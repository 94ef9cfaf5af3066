#include "formats/tables/atlas.hpp"

#include <limits>

#include "core/error.hpp"
#include "core/units.hpp"
#include "formats/bytes/text.hpp"
#include "formats/sensors/transform.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {
namespace {

Affine parse_xfm(std::string_view text) {
    const auto start = text.find("Linear_Transform");
    if (start == std::string_view::npos || text.find("Transform_Type", start) != std::string_view::npos)
        refuse("is not one linear transform. Give an affine registration.");
    const auto words = words_of(text.substr(start, text.find(';', start) - start), " \t\r\n=");
    if (words.size() != 13) refuse("its Linear_Transform has {} numbers, not 12. Copy it again.", words.size() - 1);
    Affine map = Affine::Identity();
    for (int k = 0; k < 12; ++k) {
        const auto number = to_number(words[k + 1]);
        if (!number)
            refuse("its Linear_Transform holds '{}', which is no number. Copy it again.", excerpt(words[k + 1]));
        map(k / 4, k % 4) = *number;
    }
    return text.find("Invert_Flag = True") != std::string_view::npos ? map.inverse() : map;
}

}  // namespace

Affine parse_template_transform(std::string_view text) {
    if (text.find("Insight Transform") != std::string_view::npos) {
        refuse(
            "is ITK's, whose axes and direction differ. Give the 4 x 4 matrix from the subject's RAS to the "
            "template's. lta_convert --outmni writes that, and so does c3d_affine_tool with -inv, since ITK's maps the "
            "template to the subject.");
    }
    if (text.find("nxforms") != std::string_view::npos)
        refuse(
            "is FreeSurfer's .lta, which may be between voxels. Convert it with lta_convert --outmni, or give "
            "talairach.xfm.");
    Affine map = text.find("MNI Transform File") != std::string_view::npos ? parse_xfm(text) : parse_affine(text);
    const double scale = std::cbrt(map.linear().determinant());
    if (!(scale > 0.5 && scale < 2))
        refuse("scales lengths by {:.3g}. Give a map between two heads in RAS, both in mm.", scale);
    map.translation() *= units::mm;
    return map;
}

std::map<Label, std::string> parse_region_names(std::string_view text) {
    const Cells columns{"label|index|id|number", "name|region"};
    // Where `name` stands beside `index`, as in BIDS, a column `label` is something else.
    const Cells bids{"index", "name"};
    const Cells& wanted = Table::has_header(text, bids) ? bids : columns;
    const bool has_header = Table::has_header(text, wanted);
    const auto table = has_header ? Table{text, wanted} : Table::headerless(text, [](const Cells& cells) {
        return cells.size() > 1 && looks_numeric(cells[0]) && !looks_numeric(cells[1]);
    });
    if (!table) refuse("names no regions. Give a table with the columns label and name.");
    const std::size_t label = has_header ? table->column(wanted[0]) : 0;
    const std::size_t name = has_header ? table->column(wanted[1]) : 1;
    std::map<Label, std::string> names;
    for (std::size_t row = 0; row < table->size(); ++row) {
        const auto number = static_cast<Label>(table->integer(row, label, 0, std::numeric_limits<Label>::max()));
        if (!names.emplace(number, table->text(row, name)).second)
            table->refuse_cell(row, label, "which has a name already.");
    }
    return names;
}

}  // namespace headfield::formats
