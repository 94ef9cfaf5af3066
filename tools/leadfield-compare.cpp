#include "cli/tool.hpp"
#include "steps/forward/leadfield_compare.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"leadfield-compare", "Measure how a lead field differs from a reference: RDM, MAG, lnMAG, RE, CC."};
    tool.example("leadfield-compare fem.h5 sphere.h5");
    const auto& inputs = tool.inputs("The lead field to test, then the reference", {Kind::leadfield});
    const auto& per_source = tool.flag("--per-source", "Print a row per source instead of the summary");

    return tool.run_step(argc, argv, [&] {
        const auto paths = inputs.all(Kind::leadfield);
        if (paths.size() != 2) refuse("give two lead fields: the one to test, then the reference.");
        return steps::ComparisonSettings{paths[0], paths[1], per_source};
    });
}
