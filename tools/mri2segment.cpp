#include "steps/head/mri2segment.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{
        "mri2segment",
        "Make one label volume, for --tissues spm, from SPM's probability maps, from FreeSurfer, or from a T1."};
    tool.example("mri2segment c[1-6]T1.nii -o seg.nii.gz");
    tool.example("mri2segment --aseg aseg.mgz --surface inner_skull.surf --surface outer_skin.surf -o seg.nii.gz");
    tool.example("mri2segment --t1 T1.nii.gz --brain-mask mask.nii.gz -o seg.nii.gz");
    const auto& inputs = tool.inputs("Probability maps of grey, white, CSF, bone, soft tissue and optionally air", {},
                                     cli::Foreign::accepted);
    const auto& output = tool.output("The label volume to write, as .nii.gz or .nii");
    const auto& aseg = tool.optional<std::string>({"--aseg", "FILE", "FreeSurfer's aseg.mgz or aparc+aseg.mgz"});
    const auto& surfaces = tool.repeated({"--surface", "FILE", "Its inner skull, skin and optionally outer skull"});
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE", "The FreeSurfer volume in whose surface RAS those are (default: the aseg)"});
    const auto& t1 = tool.optional<std::string>({"--t1", "FILE", "A T1-weighted image of the whole head"});
    const auto& mask = tool.optional<std::string>({"--brain-mask", "FILE", "Its brain, as a mask or a stripped image"});
    const auto& skull_mm = tool.option({"--skull", "MM", "Thickness of the skull, where no input shows it"}, 6.0);
    const auto& threshold =
        tool.option({"--scalp-threshold", "F", "Least intensity of scalp, as a share of white matter's"}, 0.25);

    return tool.run_step(argc, argv, [&] {
        const auto& maps = inputs.foreign();
        if ((maps.empty() ? 0 : 1) + (aseg ? 1 : 0) + (t1 ? 1 : 0) != 1) {
            refuse("give either probability maps, or --aseg, or --t1; --help has examples.");
        }
        if (!aseg) tool.forbid({"--surface", "--mri"}, "without --aseg");
        if (!t1) tool.forbid({"--brain-mask", "--scalp-threshold"}, "without --t1");
        if (!maps.empty()) tool.forbid({"--skull"}, "with probability maps");
        if (threshold <= 0 || threshold >= 1) refuse("--scalp-threshold is {}. Give it between 0 and 1.", threshold);
        const double skull = cli::length_within("--skull", skull_mm, 2, 15);
        if (t1 && !mask) refuse("--t1 needs --brain-mask. Make one with a tool such as SynthStrip or BET.");
        return steps::SegmentSettings{output,
                                      maps,
                                      aseg,
                                      surfaces,
                                      mri,
                                      t1,
                                      mask.value_or(""),
                                      tool.given("--skull") ? std::optional{skull} : std::nullopt,
                                      threshold};
    });
}
