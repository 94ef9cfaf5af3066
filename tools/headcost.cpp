#include "steps/forward/headcost.hpp"
#include "cli/tool.hpp"
#include "forward/correction/patterns.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headcost", "Estimate the memory, time and disk space of each step, with this many --threads."};
    tool.example("headcost system.h5 sensors.h5 sources.h5 --threads 8");
    tool.example("headcost mesh.h5 sensors.h5 --order 2 --shards 4");
    const auto& inputs = tool.inputs("mesh.h5 or system.h5; a sensors.h5 for each solve; optionally sources.h5",
                                     {Kind::mesh, Kind::system, Kind::sensors, Kind::sources});
    const auto& method = tool.optional<std::string>({"--method", "NAME", "For a mesh, as stiffness-assemble takes it"});
    const auto& order = tool.optional<int>({"--order", "N", "The same"});
    const auto& corrected = tool.flag("--corrected", "The same");
    const auto& patterns = tool.option({"--patterns", "N", "The same"}, forward::usual_pattern_count);
    const auto& shards = tool.option({"--shards", "N", "Give transfer-matrix's cost for one of so many shards"}, 1);

    const auto& plain = tool.flag("--without-calibration", "Leave out the rows of calibrate");

    return tool.run_step(argc, argv, [&] {
        const auto head = inputs.head();
        if (!head) refuse("no head is among the inputs. Add mesh.h5 or system.h5.");
        if (!inputs.optional(Kind::mesh)) tool.forbid({"--method", "--order", "--corrected"}, "on a system");
        if (!corrected) tool.forbid({"--patterns"}, "without --corrected");
        if (order == 2) tool.forbid({"--corrected"}, "with --order 2");
        if (order && *order != 1 && *order != 2) refuse("--order is {}. Give 1 or 2.", *order);
        if (shards < 1) refuse("--shards is {}. Give 1 or more.", shards);
        return steps::CostSettings{*head,
                                   inputs.all(Kind::sensors),
                                   inputs.optional(Kind::sources),
                                   method,
                                   order,
                                   shards,
                                   !plain,
                                   corrected ? std::optional{patterns} : std::nullopt};
    });
}
