#include <filesystem>

#include "cli/study_summary.hpp"
#include "cli/tool.hpp"
#include "core/files.hpp"
#include "formats/bytes.hpp"
#include "formats/table_text.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headstudy", "Gather a study's results into one table, and an index of its reports."};
    tool.example("headstudy list.tsv -o derived/index.html");
    const auto& inputs =
        tool.inputs("The list of results that make STUDY=DIR gives it, in that folder", {}, cli::Foreign::accepted);
    const auto& output = tool.output("The index to write; one that would not change is left alone");

    return tool.run(argc, argv, [&] {
        namespace fs = std::filesystem;
        if (inputs.foreign().size() != 1) refuse("give one list, not {}.", inputs.foreign().size());
        const auto study = cli::summarise_study(inputs.foreign().front(), ".");
        const auto page =
            report::study_index(study, fs::current_path().lexically_relative(fs::absolute(output).parent_path()));
        if (!fs::exists(output) || fs::is_empty(output) || formats::read_bytes(output) != page)
            write_file(output, page);
        fmt::print("{}", formats::table_row(study.header));
        for (const auto& row : study.rows) fmt::print("{}", formats::table_row(row));
    });
}
