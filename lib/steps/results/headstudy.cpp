#include "steps/results/headstudy.hpp"

#include <filesystem>

#include "formats/bytes/bytes.hpp"

namespace headfield::steps {

std::string perform(const StudySettings& settings) {
    namespace fs = std::filesystem;
    const std::string& index = settings.index;
    const auto study = summarise_study(settings.states, ".");
    const auto groups =
        settings.for_groups ? make_groups(settings.states, *settings.for_groups) : std::vector<report::StudyGroup>{};
    const auto page =
        report::study_index(study, fs::current_path().lexically_relative(fs::absolute(index).parent_path()), groups);
    if (!fs::exists(index) || fs::is_empty(index) || formats::read_bytes(index) != page) write_file(index, page);
    auto table = table_row(study.header);
    for (const auto& row : study.rows) table += table_row(row);
    return table;
}

}  // namespace headfield::steps
