#include "steps/inverse/calibrate.hpp"
#include "cli/data_arguments.hpp"
#include "cli/prior_arguments.hpp"
#include "cli/solve_arguments.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"calibrate",
                   "Estimate the subject's own conductivities from an evoked response or injected currents."};
    tool.example("calibrate system.h5 sensors.h5 sources.h5 data.h5 --estimate skull --time 18:22 -o calibration.h5");
    tool.example(
        "calibrate system.h5 sensors.h5 --injections eit.tsv --estimate skull --table own.tsv -o calibration.h5");
    const auto& inputs = tool.inputs("system.h5 and sensors.h5; sources.h5 with one data.h5 or more",
                                     {Kind::system, Kind::sensors, Kind::sources, Kind::data});
    const auto& output = tool.output("The calibration to write");
    const cli::VariedArguments varied{tool,
                                      {"--estimate", "TISSUE[=LOW:HIGH]", "A tissue or a role, and its range in S/m"}};
    const auto& tables =
        tool.repeated({"--injections", "TABLE", "Currents through pairs of electrodes, and the potentials"});
    const auto& points = tool.option({"--steps", "N", "Points on each cost curve"}, 41);
    const auto& table_path =
        tool.optional<std::string>({"--table", "FILE", "Write the tissue table with the estimates"});
    const auto& system_path = tool.optional<std::string>({"--system", "FILE", "Write the system with the estimates"});
    const auto& each_path =
        tool.optional<std::string>({"--each", "FILE", "Write each recording's or table's own estimates"});
    const cli::PriorArguments priors{tool};
    const cli::DataArguments data{tool, "every sample"};

    return tool.run_step(argc, argv, [&] {
        const auto paths = inputs.all(Kind::data);
        if (paths.empty() && tables.empty()) refuse("give data.h5 with sources.h5, or --injections TABLE.");
        if (paths.empty() == inputs.optional(Kind::sources).has_value())
            refuse("sources.h5 and data.h5 go together. Give both or neither.");
        if (paths.empty())
            tool.forbid({"--time", "--pick", "--rank", "--regularise", "--source-model"}, "without data.h5");
        if (points < 5 || points > 10000) refuse("--steps is {}. Give 5 to 10000.", points);
        return steps::CalibrationSettings{
            varied.settings(inputs), output, paths, data.choice(), tables, points, table_path, system_path, each_path,
            priors.choice()};
    });
}
