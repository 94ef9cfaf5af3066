#include "cli/results.hpp"
#include "cli/tool.hpp"
#include "core/parallel.hpp"
#include "forward/method.hpp"
#include "store/sizes.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headcost", "Estimate the memory, time and disk space of each step, with this many --threads."};
    tool.example("headcost system.h5 sensors.h5 sources.h5 --threads 8");
    tool.example("headcost mesh.h5 sensors.h5 --order 2 --shards 4");
    const auto& inputs = tool.inputs("mesh.h5 or system.h5; a sensors.h5 for each solve; optionally sources.h5",
                                     {Kind::mesh, Kind::system, Kind::sensors, Kind::sources});
    const auto& method = tool.optional<std::string>({"--method", "NAME", "For a mesh, as stiffness-assemble takes it"});
    const auto& order = tool.optional<int>({"--order", "N", "The same"});
    const auto& shards = tool.option({"--shards", "N", "Give transfer-matrix's cost for one of so many shards"}, 1);

    return tool.run(argc, argv, [&] {
        const auto head = inputs.head();
        if (!head) refuse("no head is among the inputs. Add mesh.h5 or system.h5.");
        if (!inputs.optional(Kind::mesh)) tool.forbid({"--method", "--order"}, "on a system");
        if (order && *order != 1 && *order != 2) refuse("--order is {}. Give 1 or 2.", *order);
        if (shards < 1) refuse("--shards is {}. Give 1 or more.", shards);
        auto size = store::read_size(*head);
        size.method = forward::find_method(method.value_or(size.method)).name;
        size.order = order.value_or(size.order);
        const auto sources_path = inputs.optional(Kind::sources);
        const double sources = sources_path ? store::count_sources(*sources_path) : 0;

        const auto print = [](const char* tool_name, const forward::Cost& cost) {
            cli::print_row({tool_name, cli::fixed(std::ceil(cost.bytes / 1e6), 0),
                            cli::fixed(std::ceil(cost.seconds), 0), cli::fixed(std::ceil(cost.output_bytes / 1e6), 0)});
        };
        cli::print_row({"tool", "memory_mb", "seconds", "disk_mb"});
        print("stiffness-assemble", forward::assembly_cost(size));
        for (const auto& path : inputs.all(Kind::sensors)) {
            const double channels = store::count_channels({path});
            print("transfer-matrix", forward::transfer_cost(size, std::ceil(channels / shards), thread_limit()));
            print("leadfield", forward::lead_field_cost(size, channels, sources));
            print("dipolefit", forward::fit_cost(size, channels, sources));
            print("calibrate", forward::calibration_cost(size, channels, sources, thread_limit()));
        }
    });
}
