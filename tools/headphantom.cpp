#include "steps/head/headphantom.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"

using namespace headfield;

namespace {

int sensor_count(const std::string& option, int count) {
    if (count < 2 || count > 5000) refuse("{} is {}. Give a number from 2 to 5000.", option, count);
    return count;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"headphantom", "Make the label volume of concentric spheres, or of a generated head."};
    tool.example("headphantom --spheres 78,80,86,92 --surfaces shell -o seg.nii.gz");
    tool.example("headphantom --head --tissue-table tissues.tsv --cap cap.tsv --helmet helmet.tsv -o seg.nii.gz");
    const auto& output = tool.output("The label volume to write, as .nii.gz or .nii");
    const auto& radii = tool.optional<std::string>({"--spheres", "R,...", "Radii in mm, from the inside out"});
    const auto& head = tool.flag("--head", "A head of five tissues with a folded cortex");
    const auto& voxel_mm = tool.option({"--voxel", "MM", "Side of a voxel"}, 1.0);
    const auto& seed = tool.option({"--seed", "N", "Which head to generate"}, 1);
    const auto& prefix = tool.optional<std::string>({"--surfaces", "PREFIX", "Write the spheres as PREFIX1.off, ..."});
    const auto& edge_mm = tool.option({"--edge", "MM", "Mean edge length of those surfaces"}, 2.0);
    const auto& table = tool.optional<std::string>({"--tissue-table", "FILE", "Write the tissue table"});
    const auto& cap = tool.optional<std::string>({"--cap", "FILE", "Write an electrode cap as a sensor table"});
    const auto& electrodes = tool.option({"--electrodes", "N", "Electrodes in the cap"}, 64);
    const auto& helmet = tool.optional<std::string>({"--helmet", "FILE", "Write an MEG helmet as a sensor table"});
    const auto& magnetometers = tool.option({"--magnetometers", "N", "Magnetometers in the helmet"}, 102);

    return tool.run_step(argc, argv, [&] {
        if (head == radii.has_value()) refuse("give either --spheres R,... or --head.");
        if (head) tool.forbid({"--surfaces", "--edge"}, "with --head");
        if (!head) tool.forbid({"--seed"}, "with --spheres");
        if (!prefix) tool.forbid({"--edge"}, "without --surfaces");
        if (!cap) tool.forbid({"--electrodes"}, "without --cap");
        if (!helmet) tool.forbid({"--magnetometers"}, "without --helmet");
        return steps::PhantomSettings{
            .output = output,
            .spheres = radii ? std::optional{cli::parse_spheres(*radii, std::nullopt)} : std::nullopt,
            .seed = seed,
            .voxel = cli::length_within("--voxel", voxel_mm, 0.25, 10),
            .surface_prefix = prefix,
            .edge = cli::length_within("--edge", edge_mm, 0.3, 50),
            .tissue_table = table,
            .cap = cap,
            .electrodes = sensor_count("--electrodes", electrodes),
            .helmet = helmet,
            .magnetometers = sensor_count("--magnetometers", magnetometers)};
    });
}
