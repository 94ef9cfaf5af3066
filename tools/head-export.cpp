#include "cli/tool.hpp"
#include "export/export.hpp"
#include "steps/results/head_export.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"head-export",
                   "Write one of Headfield's files for MNE, FieldTrip, ParaView, Gmsh or a spreadsheet."};
    tool.example("head-export leadfield.h5 -o sample-fwd.fif");
    tool.example("head-export music.h5 --mri T1.nii.gz -o music.nii.gz");
    tool.example("head-export dipoles.h5 --mri T1.nii.gz --volume clusters --burn-in -o navigation.nii.gz");
    tool.example("head-export mesh.h5 -o mesh.vtu");
    std::vector<Kind> kinds;
    std::string help = "The file to write, whose ending chooses the format";
    for (std::size_t k = 0; k < enum_names<Kind>.size(); ++k) {
        if (formats::endings_for(static_cast<Kind>(k)).empty()) continue;
        kinds.push_back(static_cast<Kind>(k));
        help += fmt::format("\n  {}: {}", name_of(kinds.back()), formats::endings_for(kinds.back()));
    }
    const auto& inputs = tool.inputs("One file of any kind, or several maps to join in time", kinds);
    const auto& output = tool.output(help);
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE", "For NIfTI, the volume whose voxels to fill; for -fwd.fif, FreeSurfer's T1.mgz"});
    const auto& trial =
        tool.optional<int>({"--trial", "N", "Of a recording or a map with single trials, the one to write"});
    const auto& volume = tool.choice("--volume", formats::DipoleVolume::probability,
                                     "For NIfTI, what to show of dipoles; without a probability, the dipoles");
    const auto& burn = tool.flag("--burn-in", "Write the MRI itself, with those voxels made the brightest");

    return tool.run_step(argc, argv, [&] {
        std::erase_if(kinds, [&](Kind kind) { return inputs.all(kind).empty(); });
        if (kinds.empty()) refuse("no file is given. Name the .h5 file to export.");
        const auto paths = inputs.all(kinds.front());
        if (kinds.size() > 1) {
            refuse_file(paths.front() + ", " + inputs.all(kinds[1]).front(),
                        "are of different kinds. Give only the one to export, which holds all that is needed.");
        }
        if (kinds.front() != Kind::dipoles || (!has_suffix(output, ".nii") && !has_suffix(output, ".nii.gz")))
            tool.forbid({"--volume", "--burn-in"}, "unless dipoles are written as NIfTI");
        const auto chosen = tool.given("--volume") ? std::optional{volume} : std::nullopt;
        if (!mri) tool.forbid({"--burn-in"}, "without --mri");
        if (chosen == formats::DipoleVolume::probability) tool.forbid({"--burn-in"}, "on a probability");
        return steps::ExportSettings{kinds.front(), inputs, output, mri, trial, chosen, burn};
    });
}
