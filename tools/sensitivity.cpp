#include "steps/inverse/sensitivity.hpp"
#include "cli/data_arguments.hpp"
#include "cli/solve_arguments.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"sensitivity",
                   "Tell how much topographies, and a fitted dipole, depend on uncertain conductivities."};
    tool.example("sensitivity system.h5 sensors.h5 sources.h5 --vary skull=0.004:0.02 --vary scalp -o sensitivity.h5");
    tool.example("sensitivity system.h5 sensors.h5 sources.h5 data.h5 --time 92 --vary skull -o sensitivity.h5");
    const auto& inputs = tool.inputs("system.h5, sensors.h5 and sources.h5; data.h5 for the spread of its dipole",
                                     {Kind::system, Kind::sensors, Kind::sources, Kind::data});
    const auto& output = tool.output("The sensitivity to write");
    const cli::VariedArguments varied{
        tool, {"--vary", "TISSUE[=LOW:HIGH]", "A tissue or a role, and its range in S/m (default: 50% each way)"}};
    const auto& samples = tool.option({"--samples", "N", "Samples behind each index"}, 2048);
    const auto& most_sources = tool.option({"--sources", "N", "Use at most this many of the sources"}, 50);
    const auto& sweep = tool.optional<int>({"--sweep", "N", "Store their lead fields at N values of the one tissue"});
    const cli::DataArguments data{tool, "every sample"};

    return tool.run_step(argc, argv, [&] {
        const auto data_path = inputs.optional(Kind::data);
        if (data_path) tool.forbid({"--sources"}, "with data.h5");
        if (!data_path) tool.forbid({"--time", "--rank", "--regularise"}, "without data.h5");
        tool.forbid({varied.tissues.size() == 1 ? "--samples" : "--sweep"},
                    varied.tissues.size() == 1 ? "with one tissue" : "with several tissues");
        if (samples < 16 || samples > 65536) refuse("--samples is {}. Give 16 to 65536.", samples);
        if (most_sources < 1 || sweep.value_or(2) < 2) refuse("give 1 or more to --sources, and 2 or more to --sweep.");
        inputs.one(Kind::sources);
        return steps::SensitivitySettings{
            varied.settings(inputs), output, data_path, data.choice(), samples, most_sources, sweep};
    });
}
