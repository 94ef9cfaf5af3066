#include "steps/results/headinfo.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headinfo", "Print what one of Headfield's files holds, or a tissue table as Headfield reads it."};
    tool.example("headinfo leadfield.h5");
    tool.example("headinfo --tissues tissues.csv");
    const auto kinds = store::all_kinds();
    const auto& inputs = tool.inputs("A file of any kind", kinds);
    const auto& table = tool.optional<std::string>({"--tissues", "TABLE", "Print this table as plain TSV instead"});

    return tool.run_step(argc, argv, [&] {
        std::vector<std::string> paths;
        for (const Kind kind : kinds) {
            for (const auto& path : inputs.all(kind)) paths.push_back(path);
        }
        if (paths.size() != (table ? 0 : 1)) refuse("give either one .h5 file or --tissues TABLE.");
        return steps::InfoSettings{table ? *table : paths.front(), table.has_value()};
    });
}
