#include "steps/results/headatlas.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headatlas",
                   "Give dipoles or peaks their coordinates in a template, and their regions in an atlas."};
    tool.example("headatlas dipoles.h5 sources.h5 --to-template talairach.xfm --atlas aal.nii.gz --names aal.nii.txt");
    tool.example("headatlas map.h5 --to-template to-mni.nii.gz --atlas aal.nii.gz --names aal.nii.txt");
    tool.example("headatlas map.h5 --courses --to-template to-mni.nii.gz --atlas aal.nii.gz --names aal.nii.txt");
    const auto& inputs = tool.inputs("dipoles.h5 or a map; with sources.h5, the transform is checked too",
                                     {Kind::dipoles, Kind::map, Kind::sources});
    const auto& transform_path = tool.optional<std::string>(
        {"--to-template", "FILE",
         "The warp from mri2segment, a 4 x 4 matrix from the anatomy's RAS in mm, or an .xfm"});
    const auto& atlas_path = tool.optional<std::string>({"--atlas", "FILE", "A label volume in the template's frame"});
    const auto& names_path = tool.optional<std::string>({"--names", "TABLE", "The label and name of each region"});
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE",
         "FreeSurfer's volume, if the anatomy is in its surface RAS and the transform starts from its scanner RAS"});
    const auto& by_region = tool.flag("--by-region", "Sum the probability of dipolefit --credible in each region");
    const auto& courses = tool.flag("--courses", "Give a map's time course in each region");

    return tool.run_step(argc, argv, [&] {
        if (!atlas_path) tool.forbid({"--names", "--by-region", "--courses"}, "without --atlas");
        if (!transform_path) tool.forbid({"--mri"}, "without --to-template");
        if (!transform_path && inputs.optional(Kind::sources))
            refuse("sources.h5 checks a transform. Give --to-template.");
        const auto map = inputs.optional(Kind::map);
        if (map && inputs.optional(Kind::dipoles)) refuse("both dipoles and a map are given. Run it for each.");
        return steps::AtlasSettings{map ? *map : inputs.one(Kind::dipoles),
                                    transform_path.value_or(""),
                                    atlas_path,
                                    names_path,
                                    inputs.optional(Kind::sources),
                                    mri,
                                    by_region,
                                    courses};
    });
}
