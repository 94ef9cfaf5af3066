#include "steps/head/mri2segment.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"

using namespace headfield;

namespace {

std::vector<steps::SegmentSettings::TissueMask> tissue_masks(const char* option,
                                                             const std::vector<std::string>& texts) {
    std::vector<steps::SegmentSettings::TissueMask> masks;
    for (const auto& text : texts) {
        const auto at = text.find('=');
        if (at == 0 || at == std::string::npos || at + 1 == text.size())
            refuse("{} is '{}'. Give a tissue and a mask, as in skull=flap.nii.gz.", option, text);
        masks.push_back({text.substr(0, at), text.substr(at + 1)});
    }
    return masks;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"mri2segment",
                   "Make one label volume, for --tissues spm, from a T1, SPM's probability maps or FreeSurfer; and "
                   "warp it to MNI space."};
    tool.example("mri2segment --t1 T1.nii.gz --warp to-mni.nii.gz --fiducials fiducials.tsv -o seg.nii.gz");
    tool.example("mri2segment c[1-6]T1.nii -o seg.nii.gz");
    tool.example("mri2segment --aseg aseg.mgz --surface inner_skull.surf --surface outer_skin.surf -o seg.nii.gz");
    tool.example("mri2segment --t1 T1.nii.gz --brain-mask mask.nii.gz -o seg.nii.gz");
    tool.example("mri2segment --labels charm.nii.gz --tissues simnibs --clear skull=flap.nii.gz -o seg.nii.gz");
    const auto& inputs = tool.inputs("Probability maps of grey, white, CSF, bone, soft tissue and optionally air", {},
                                     cli::Foreign::accepted);
    const auto& output = tool.output("The label volume to write, as .nii.gz or .nii");
    const auto& aseg = tool.optional<std::string>({"--aseg", "FILE", "FreeSurfer's aseg.mgz or aparc+aseg.mgz"});
    const auto& surfaces = tool.repeated({"--surface", "FILE", "Its inner skull, skin and optionally outer skull"});
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE", "The FreeSurfer volume in whose surface RAS those are (default: the aseg)"});
    const auto& t1 = tool.optional<std::string>({"--t1", "FILE", "A T1-weighted image of the whole head"});
    const auto& t2 = tool.optional<std::string>({"--t2", "FILE", "A T2 of the same head, for a sharper inner skull"});
    const auto& prior = tool.optional<std::string>(
        {"--prior", "FILE", "4-D tissue probabilities in MNI space (default: those from headfield-atlas)"});
    const auto& mask =
        tool.optional<std::string>({"--brain-mask", "FILE", "The T1's brain, for an even skull and no prior"});
    const auto& labels =
        tool.optional<std::string>({"--labels", "FILE", "Labels from elsewhere, to correct or to warp"});
    const auto& tissues = tool.option<std::string>(
        {"--tissues", "TABLE", "The table or preset of those labels, or one with more tissues to set"}, "spm");
    const auto& set = tool.repeated({"--set", "TISSUE=MASK", "Give all voxels in the mask that tissue"});
    const auto& cleared = tool.repeated(
        {"--clear", "TISSUE=MASK", "In the mask, turn brain into CSF, skull into scalp, or scalp into air"});
    const auto& warp = tool.optional<std::string>({"--warp", "FILE", "Write each place's MNI position, as .nii.gz"});
    const auto& inverse_warp =
        tool.optional<std::string>({"--inverse-warp", "FILE", "Write the warp from MNI space to the subject"});
    const auto& fiducials =
        tool.optional<std::string>({"--fiducials", "FILE", "Write a table of the proposed nasion, ears and inion"});
    const auto& samseg =
        tool.optional<std::string>({"--samseg", "FOLDER", "Write SAMSEG's atlas as a prior, as headfield-atlas does"});
    const auto& skull_mm = tool.option({"--skull", "MM", "Thickness of the skull, where no input shows it"}, 6.0);
    const auto& threshold =
        tool.option({"--scalp-threshold", "F", "Least intensity of scalp, as a share of white matter's"}, 0.25);

    return tool.run_step(argc, argv, [&] {
        const auto& maps = inputs.foreign();
        if (std::ranges::count(
                std::array{!maps.empty(), aseg.has_value(), t1.has_value(), labels.has_value(), samseg.has_value()},
                true) != 1)
            refuse("give either probability maps, or --aseg, or --t1, or --labels; --help has examples.");
        if (samseg)
            tool.forbid({"--skull", "--tissues", "--set", "--clear", "--warp", "--inverse-warp", "--fiducials"},
                        "with --samseg");
        if (labels && !tool.given("--tissues")) refuse("--labels needs --tissues. Name their table or preset.");
        if (labels) tool.forbid({"--skull"}, "with --labels");
        if (t1 && !mask) tool.forbid({"--skull"}, "without --brain-mask, since the T1 then shows the skull");
        if (mask) tool.forbid({"--t2"}, "with --brain-mask");
        if (!aseg) tool.forbid({"--surface", "--mri"}, "without --aseg");
        if (!t1) tool.forbid({"--brain-mask", "--scalp-threshold", "--t2"}, "without --t1");
        if (!maps.empty()) tool.forbid({"--skull"}, "with probability maps");
        if (threshold <= 0 || threshold >= 1) refuse("--scalp-threshold is {}. Give it between 0 and 1.", threshold);
        const double skull = cli::length_within("--skull", skull_mm, 2, 15);
        steps::SegmentSettings settings{.output = output,
                                        .maps = maps,
                                        .aseg = aseg,
                                        .surfaces = surfaces,
                                        .mri = mri,
                                        .t1 = t1,
                                        .brain_mask = mask.value_or(""),
                                        .skull = tool.given("--skull") ? std::optional{skull} : std::nullopt,
                                        .scalp_threshold = threshold,
                                        .t2 = t2,
                                        .prior = prior,
                                        .labels = labels,
                                        .tissues = tissues,
                                        .samseg = samseg,
                                        .cleared = tissue_masks("--clear", cleared),
                                        .set = tissue_masks("--set", set),
                                        .warp = warp,
                                        .inverse_warp = inverse_warp,
                                        .fiducials = fiducials};
        if (!settings.needs_prior())
            tool.forbid({"--prior"}, "without a bare --t1, --warp, --inverse-warp or --fiducials");
        return settings;
    });
}
