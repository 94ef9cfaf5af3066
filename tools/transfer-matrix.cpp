#include "cli/solve_arguments.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "steps/forward/transfer_matrix.hpp"

using namespace headfield;

namespace {

std::pair<int, int> parse_shard(const std::string& text) {
    const auto slash = text.find('/');
    if (slash == std::string::npos) refuse("--shard: '{}' has no slash. Write K/N, such as 1/4.", text);
    const int number = cli::parse_integer("--shard", text.substr(0, slash));
    const int count = cli::parse_integer("--shard", text.substr(slash + 1));
    if (number < 1 || number > count) refuse("--shard: there is no shard {}. K counts from 1 to N.", text);
    return {number, count};
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"transfer-matrix", "Solve the head once for each EEG and MEG channel."};
    tool.example("transfer-matrix system.h5 sensors.h5 -o transfer.h5");
    const auto& inputs = tool.inputs("system.h5 and sensors.h5", {Kind::system, Kind::sensors});
    const auto& output = tool.output("The transfer matrix to write");
    const forward::TransferOptions defaults;
    const auto& keep = tool.choice("--keep", defaults.keep, "Store the nodes inside the skull, or all");
    const auto& shard_text =
        tool.option<std::string>({"--shard", "K/N", "Solve only part K of N of the channels"}, "1/1");
    const auto& tolerance =
        tool.option({"--tolerance", "X", "Relative error at which the solver stops; looser for a corrected system"},
                    defaults.tolerance);
    const cli::ElectrodeArguments electrodes{tool};

    return tool.run_step(argc, argv, [&] {
        if (tolerance < 1e-9 || tolerance > 1e-3)
            refuse("--tolerance is {}. Give a value from 1e-9 to 1e-3.", tolerance);
        steps::TransferSettings settings{inputs.one(Kind::system), inputs.one(Kind::sensors), output};
        if (tool.given("--keep")) settings.keep = keep;
        if (tool.given("--tolerance")) settings.tolerance = tolerance;
        std::tie(settings.shard, settings.shard_count) = parse_shard(shard_text);
        settings.electrodes = electrodes.settings();
        return settings;
    });
}
