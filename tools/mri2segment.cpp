#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/results.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "formats/nifti.hpp"
#include "formats/surface.hpp"
#include "formats/volume.hpp"
#include "segment/classes.hpp"
#include "segment/freesurfer.hpp"
#include "segment/probabilities.hpp"
#include "segment/t1.hpp"

using namespace headfield;

namespace {

LabelVolume segment_maps(const std::vector<std::string>& paths) {
    std::vector<segment::ProbabilityMap> maps;
    maps.reserve(paths.size());
    for (const auto& path : paths) maps.push_back({path, formats::read_image(path)});
    return blaming(listed(paths), [&] { return segment::from_probabilities(std::move(maps)); });
}

std::vector<segment::NamedSurface> read_boundaries(const std::vector<std::string>& paths, const Affine& to_world) {
    constexpr auto remedy = "Give --surface for the inner skull, the skin and optionally the outer skull.";
    if (paths.empty()) refuse("--aseg needs surfaces. {}", remedy);
    std::vector<segment::NamedSurface> surfaces;
    for (auto& file : formats::read_head_surfaces(paths, std::nullopt, to_world)) {
        surfaces.push_back({file.name, std::move(file.surface)});
    }
    if (surfaces.size() != 2 && surfaces.size() != 3) {
        refuse_file(listed(paths), "there must be 2 or 3 surfaces, not {}. {}", surfaces.size(), remedy);
    }
    return surfaces;
}

LabelVolume segment_t1(const std::string& path, const std::string& mask_path, const segment::T1Settings& settings) {
    const auto t1 = formats::read_image(path);
    const Mask mask = blaming(mask_path, [&] { return segment::brain_mask(formats::read_image(mask_path), t1.grid); });
    return blaming(path, [&] { return segment::from_t1(t1, mask, settings); });
}

void print_volumes(const LabelVolume& labels) {
    const auto volumes = segment::class_volumes(labels);
    cli::print_row({"label", "name", "volume_cm3"});
    for (Label label = segment::grey; label <= segment::scalp; ++label) {
        cli::print_row(
            {std::to_string(label), segment::class_names.at(label), cli::fixed(volumes.at(label) / segment::cm3, 1)});
    }
}

}  // namespace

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

    return tool.run(argc, argv, [&] {
        const auto& maps = inputs.foreign();
        if ((maps.empty() ? 0 : 1) + (aseg ? 1 : 0) + (t1 ? 1 : 0) != 1) {
            refuse("give either probability maps, or --aseg, or --t1; --help has examples.");
        }
        if (!aseg) tool.forbid({"--surface", "--mri"}, "without --aseg");
        if (!t1) tool.forbid({"--brain-mask", "--scalp-threshold"}, "without --t1");
        if (!maps.empty()) tool.forbid({"--skull"}, "with probability maps");
        if (threshold <= 0 || threshold >= 1) refuse("--scalp-threshold is {}. Give it between 0 and 1.", threshold);
        const double skull = cli::length_within("--skull", skull_mm, 2, 15);
        formats::require_nifti_name(output);

        LabelVolume labels;
        if (t1) {
            if (!mask) refuse("--t1 needs --brain-mask. Make one with a tool such as SynthStrip or BET.");
            labels = segment_t1(*t1, *mask, {skull, threshold});
        } else if (aseg) {
            auto brain = blaming(*aseg, [&] { return segment::classes_of_aseg(formats::read_label_volume(*aseg)); });
            auto boundaries =
                read_boundaries(surfaces, formats::surface_ras_to_world(mri ? formats::read_grid(*mri) : brain.grid));
            if (boundaries.size() == 3) tool.forbid({"--skull"}, "with a surface for the outer skull");
            labels = segment::from_surfaces(std::move(brain), std::move(boundaries), skull);
        } else {
            labels = segment_maps(maps);
        }
        formats::write_nifti(output, labels);
        print_volumes(labels);
    });
}
