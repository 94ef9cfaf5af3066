#include "cli/tool.hpp"
#include "steps/inverse/data_events.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"data-events", "List the events of an EEG or MEG recording, by the names that data-import takes."};
    tool.example("data-events night.edf");
    tool.example("data-events night.edf --events spikes.tsv");
    const auto& inputs = tool.inputs("The recording, in any format that data-import reads", {}, cli::Foreign::accepted);
    const auto& events =
        tool.optional<std::string>({"--events", "TSV", "A table of events, in place of the recording's own"});

    return tool.run_step(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one recording. A table of events goes after --events.");
        return steps::EventSettings{inputs.foreign().front(), events};
    });
}
