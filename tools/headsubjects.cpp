#include "steps/results/headsubjects.hpp"
#include "cli/tool.hpp"
#include "formats/bytes/text.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headsubjects", "List the subjects of a study's table, or print one's settings for make."};
    tool.example("headsubjects subjects.tsv --settings 'SIZE TIME' --subject sub-01");
    const auto& inputs = tool.inputs("The table, with a column subject", {}, cli::Foreign::accepted);
    const auto& settings = tool.required<std::string>({"--settings", "NAMES", "The columns that are settings"});
    const auto& wanted = tool.optional<std::string>({"--subject", "NAME", "Print this one's settings"});

    return tool.run_step(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one table, not {}.", inputs.foreign().size());
        const auto words = formats::words_of(settings);
        return steps::SubjectSettings{inputs.foreign().front(), {words.begin(), words.end()}, wanted};
    });
}
