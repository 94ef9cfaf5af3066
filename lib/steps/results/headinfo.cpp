#include "steps/results/headinfo.hpp"

#include "formats/tables/text_output.hpp"
#include "formats/tables/tissue_table.hpp"
#include "store/summary.hpp"

namespace headfield::steps {

std::string perform(const InfoSettings& settings) {
    if (settings.is_tissue_table) return formats::tissue_table_text(formats::read_tissues(settings.path));
    auto table = table_row({"key", "value"});
    for (const auto& [key, value] : store::summarise_file(settings.path)) table += table_row({key, value});
    return table;
}

}  // namespace headfield::steps
