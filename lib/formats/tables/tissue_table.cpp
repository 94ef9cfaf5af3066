#include "formats/tables/tissue_table.hpp"

#include <filesystem>
#include <limits>
#include <map>

#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {
namespace {

const std::map<std::string, std::string_view>& presets() {
    static const std::map<std::string, std::string_view> tables{
        {
            "fieldtrip",
#include "data/tissues/fieldtrip.tsv.inc"
        },
        {
            "fieldtrip-5",
#include "data/tissues/fieldtrip-5.tsv.inc"
        },
        {
            "simnibs",
#include "data/tissues/simnibs.tsv.inc"
        },
        {
            "spm",
#include "data/tissues/spm.tsv.inc"
        },
        {
            "vorwerk-3",
#include "data/tissues/vorwerk-3.tsv.inc"
        },
        {
            "vorwerk-4",
#include "data/tissues/vorwerk-4.tsv.inc"
        },
        {
            "vorwerk-5",
#include "data/tissues/vorwerk-5.tsv.inc"
        },
        {
            "vorwerk-6",
#include "data/tissues/vorwerk-6.tsv.inc"
        },
    };
    return tables;
}

Role role_in(const Table& table, std::size_t row) {
    const auto column = table.column("role");
    const auto& name = table.text(row, column);
    if (const auto role = find_named<Role>(lower_case(name) == "gray" ? "grey" : name)) return *role;
    table.refuse_cell(row, column, "which is unknown. Use one of: " + listed(all_names<Role>()) + ".");
}

double conductivity_in(const Table& table, std::size_t row, std::size_t column) {
    const auto unit = table.unit(column);
    if (!unit.empty() && unit != "s/m") refuse("the column '{}' must be in S/m. Convert it.", table.header()[column]);
    return table.number(row, column);
}

}  // namespace

TissueTable parse_tissues(std::string_view bytes) {
    Table table{decode_text(bytes), {"label", "name", "role", "conductivity"}};
    table.drop_summary_rows();
    table.warn_of_other_columns({"label", "name", "role", "conductivity", "tangential"});
    const auto conductivity = table.column("conductivity");
    const auto tangential = table.find("tangential");
    TissueTable tissues;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto label = table.integer(row, table.column("label"), 0, std::numeric_limits<Label>::max());
        Tissue tissue{static_cast<Label>(label), table.text(row, table.column("name")), role_in(table, row)};
        if (tissue.name.empty()) refuse("line {} has no name. Give the tissue one.", table.line(row));
        if (tissue.role != Role::air || !table.is_missing(row, conductivity)) {
            tissue.conductivity = conductivity_in(table, row, conductivity);
        }
        if (tangential && !table.is_missing(row, *tangential)) {
            tissue.tangential = conductivity_in(table, row, *tangential);
        }
        tissues.push_back(std::move(tissue));
    }
    check_tissues(tissues);
    return tissues;
}

TissueTable read_tissues(const std::string& path_or_preset) {
    // A subject's folder may well hold a folder named after one of these programs.
    std::error_code unreadable;
    if (!std::filesystem::is_regular_file(path_or_preset, unreadable)) {
        std::vector<std::string> names;
        for (const auto& [name, table] : presets()) {
            if (name == lower_case(path_or_preset)) return parse_tissues(table);
            names.push_back(name);
        }
        if (path_or_preset.find_first_of("./") == std::string::npos) {
            refuse_file(path_or_preset, "is neither a file nor a preset. The presets are {}.",
                        listed(names, names.size()));
        }
    }
    return blaming(path_or_preset, [&] { return parse_tissues(read_bytes(path_or_preset)); });
}

}  // namespace headfield::formats
