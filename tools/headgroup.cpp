#include "steps/results/headgroup.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headgroup", "Take several subjects' maps into a template, and give their mean and a test of it."};
    tool.example("headgroup sub-*/derived/main/map.h5 -o group.h5");
    tool.example("headgroup sub-*/derived/faces/contrast.h5 --time 150:200 --t-map t.h5 -o group.h5");
    const auto& inputs = tool.inputs("A map of each subject", {Kind::map});
    const auto& output = tool.output("The group's map to write");
    const steps::GroupSettings usual;
    const auto& to_template = tool.repeated(
        {"--to-template", "FILE", "As for headatlas, once for each map; those of the pipeline need none"});
    const auto& grid = tool.option({"--grid", "MM", "The spacing of the group's map"}, usual.spacing / units::mm);
    const auto& smooth =
        tool.option({"--smooth", "MM", "The smoothing's full width at half maximum"}, usual.smoothing / units::mm);
    const auto& time =
        tool.optional<std::string>({"--time", "T|A:B", "Average each map over these ms; by default, keep every frame"});
    const auto& count = tool.option({"--count", "N", "The most peaks to print"}, usual.peaks);
    const auto& t_map =
        tool.optional<std::string>({"--t-map", "FILE", "Also write a map of t, which is 0 where p is above 0.05"});

    return tool.run_step(argc, argv, [&] {
        const auto maps = inputs.all(Kind::map);
        if (maps.size() < 2) refuse("a group needs two maps or more, not {}. Give one of each subject.", maps.size());
        if (to_template.size() > 1 && to_template.size() != maps.size())
            refuse("--to-template is given {} times for {} maps. Give one for each.", to_template.size(), maps.size());
        if (count < 1) refuse("--count is {}. Give 1 or more.", count);
        return steps::GroupSettings{maps,
                                    output,
                                    to_template,
                                    cli::length_within("--grid", grid, 1, 20),
                                    cli::length_within("--smooth", smooth, 0, 30),
                                    time ? std::optional{cli::parse_interval("--time", *time)} : std::nullopt,
                                    count,
                                    t_map};
    });
}
