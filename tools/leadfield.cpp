#include "steps/forward/leadfield.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"leadfield", "Compute the gain of every source at every channel."};
    tool.example("leadfield system.h5 sources.h5 transfer.h5 -o leadfield.h5");
    const auto& inputs =
        tool.inputs("system.h5, sources.h5 and one transfer.h5 or more", {Kind::system, Kind::sources, Kind::transfer});
    const auto& output = tool.output("The lead field to write");
    const auto& source_model = tool.optional<std::string>(
        {"--source-model", "NAME",
         "How a dipole enters the mesh: harmonic (default), venant, partial-integration, "
         "whitney, subtraction or local-subtraction, as the method allows; for mixed, projected (default) or direct"});
    const forward::CheckOptions defaults;
    const auto& check = tool.flag("--check", "Estimate the elements' error, against a finer solution for a sample");
    const auto& check_sources =
        tool.option({"--check-sources", "N", "How many sources --check samples"}, defaults.sources);
    const auto& refinements =
        tool.option({"--check-refinements", "N", "1, or 2 to check the finer solution too"}, defaults.refinements);

    return tool.run_step(argc, argv, [&] {
        if (!check) tool.forbid({"--check-sources", "--check-refinements"}, "without --check");
        if (check_sources < 1) refuse("--check-sources is {}. Give 1 or more.", check_sources);
        if (refinements != 1 && refinements != 2) refuse("--check-refinements is {}. Give 1 or 2.", refinements);
        steps::LeadFieldSettings settings{inputs.one(Kind::system), inputs.one(Kind::sources),
                                          inputs.all(Kind::transfer), output, source_model.value_or("")};
        if (check) settings.error_check = {"", check_sources, refinements};
        return settings;
    });
}
