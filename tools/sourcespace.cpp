#include "steps/head/sourcespace.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"sourcespace", "Place sources in a head: on a grid, at given points, or on the cortex."};
    tool.example("sourcespace mesh.h5 --grid 4 -o sources.h5");
    tool.example("sourcespace system.h5 --points cortex.tsv -o sources.h5");
    tool.example("sourcespace mesh.h5 --surface lh.white --surface rh.white --spacing 5 --mri T1.mgz -o sources.h5");
    tool.example("sourcespace mesh.h5 --cortex seg.nii.gz --spacing 3 -o sources.h5");
    const auto& inputs = tool.inputs("mesh.h5 or system.h5", {Kind::mesh, Kind::system});
    const auto& output = tool.output("The sources to write");
    const auto& grid_mm = tool.optional<double>({"--grid", "MM", "Spacing of a grid through the world's origin"});
    const auto& points = tool.optional<std::string>({"--points", "FILE", "Table of x y z in mm, optionally nx ny nz"});
    const auto& surfaces = tool.repeated({"--surface", "FILE", "A cortical surface, or MNE's -src.fif"});
    const auto& cortex = tool.optional<std::string>(
        {"--cortex", "FILE", "The head's label volume, in whose grey matter to find the cortex"});
    const auto& spacing_mm = tool.optional<double>(
        {"--spacing", "MM", "Thin the surfaces' vertices to this distance (for --cortex, 4 by default)"});
    const auto& label_files = tool.repeated({"--label", "FILE", "Keep the vertices in this FreeSurfer label"});
    const auto& unit =
        tool.optional<std::string>({"--unit", "m|cm|mm", "Of the surfaces (default: the one that fits a head)"});
    const auto& mri =
        tool.optional<std::string>({"--mri", "FILE", "FreeSurfer's volume, to go from surface RAS to scanner RAS"});
    const auto& where = tool.choice("--in", forward::SourceTissue::grey, "The tissue in which sources lie");
    const auto& drop_far =
        tool.flag("--drop-far", "Leave out sources over 5 mm from that tissue, and do not refuse them");

    return tool.run_step(argc, argv, [&] {
        const auto head_path = inputs.head();
        if (!head_path) refuse("no head is given. Name a mesh.h5 or a system.h5.");
        const std::array choices{grid_mm.has_value(), points.has_value(), !surfaces.empty(), cortex.has_value()};
        if (std::count(choices.begin(), choices.end(), true) != 1)
            refuse("give either --grid MM, --points FILE, --surface FILE or --cortex FILE.");
        if (surfaces.empty()) tool.forbid({"--label", "--unit"}, "without --surface");
        if (surfaces.empty() && !cortex) tool.forbid({"--spacing"}, "without --surface or --cortex");
        if (grid_mm) tool.forbid({"--drop-far"}, "with --grid");

        steps::SourceSettings settings{.head = *head_path,
                                       .output = output,
                                       .points = points,
                                       .surfaces = surfaces,
                                       .reading = {.labels = label_files},
                                       .mri = mri,
                                       .tissue = where,
                                       .drop_far = drop_far,
                                       .cortex = cortex};
        if (grid_mm) settings.grid = cli::length_within("--grid", *grid_mm, 0.5, 50);
        if (spacing_mm) settings.reading.spacing = cli::length_within("--spacing", *spacing_mm, 0.1, 50);
        if (unit) settings.reading.unit = named<LengthUnit>(*unit, "--unit");
        return settings;
    });
}
