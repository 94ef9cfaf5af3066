#include "steps/results/headstudy.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headstudy", "Gather a study's results into one table, and an index of its reports."};
    tool.example("headstudy list.tsv -o derived/index.html");
    const auto& inputs =
        tool.inputs("A list in the study's folder, with lines of subject, recording, status, cause and files", {},
                    cli::Foreign::accepted);
    const auto& output = tool.output("The index to write; one that would not change is left alone");

    return tool.run_step(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one list, not {}.", inputs.foreign().size());
        return steps::StudySettings{steps::read_states(inputs.foreign().front()), output};
    });
}
