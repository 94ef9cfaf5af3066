#include "steps/inverse/musicscan.hpp"
#include "cli/data_arguments.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"musicscan", "Find sources by their correlation with the signal subspace (MUSIC)."};
    tool.example("musicscan leadfield.h5 data.h5 --time 50:150 --count 2 -o music.h5");
    const auto& inputs = tool.inputs("leadfield.h5 and data.h5", {Kind::leadfield, Kind::data});
    const auto& output = tool.output("The map to write");
    const auto& count = tool.optional<int>(
        {"--count", "N", "Sources to find, and dimensions of the signal subspace; by default estimated"});
    const auto& method = tool.choice("--method", inverse::MusicMethod::rap,
                                     "classic takes peaks of one map; rap and trap scan again for each source");
    const auto& orientation =
        tool.choice("--orientation", inverse::Orientation::free, "fixed holds each source to its normal");
    const cli::DataArguments data{tool, "all"};

    return tool.run_step(argc, argv, [&] {
        if (count && *count < 1) refuse("--count is {}. Give 1 or more.", *count);
        return steps::MusicSettings{
            inputs.one(Kind::leadfield), inputs.one(Kind::data), output, data.choice(), count, method, orientation};
    });
}
