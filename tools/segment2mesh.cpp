#include "steps/head/segment2mesh.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "mesh/generate/label_mesher.hpp"

using namespace headfield;

namespace {

std::map<std::string, double> parse_tissue_sizes(const std::vector<std::string>& entries) {
    std::map<std::string, double> sizes;
    for (const std::string& entry : entries) {
        const auto sign = entry.rfind('=');
        if (sign == std::string::npos)
            refuse("--tissue-size is '{}'. Give a conducting tissue's name and a length, as in csf=1.5.", entry);
        const double size_mm = cli::parse_number("--tissue-size", entry.substr(sign + 1));
        sizes[entry.substr(0, sign)] = cli::length_within("--tissue-size", size_mm, 0.5, 20);
    }
    return sizes;
}

Cleaning cleaning_of(double speck_mm3, double limit_percent, std::optional<double> close_mm) {
    if (speck_mm3 < 0) refuse("--speck is {}. Give a volume in mm3, or 0.", speck_mm3);
    if (limit_percent < 0 || limit_percent > 100) refuse("--clean-limit is {}. Give 0 to 100.", limit_percent);
    Cleaning cleaning{speck_mm3 * cubic_mm, limit_percent / 100};
    if (close_mm) cleaning.close_skull = cli::length_within("--close-skull", *close_mm, 0.5, 50);
    return cleaning;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"segment2mesh",
                   "Clean a label volume, and turn it into interfaces for tetmesh, hexahedra, shells or a grid."};
    tool.example("segment2mesh seg.nii.gz --tissues tissues.tsv -o surfaces.h5");
    tool.example("segment2mesh seg.nii.gz --tissues tissues.tsv --close-skull 5 --leaks leaks.tsv -o surfaces.h5");
    tool.example("segment2mesh seg.nii.gz --tissues tissues.tsv --hex 2 --node-shift 0.3 -o mesh.h5");
    const auto& inputs = tool.inputs("The label volume (NIfTI, MGH/MGZ or FieldTrip .mat)", {}, cli::Foreign::accepted);
    const auto& output = tool.output("The interfaces to write; with --hex, --shells or --implicit, the mesh");
    const auto& table = tool.required<std::string>({"--tissues", "TABLE", "The tissue table, or a preset's name"});
    const auto& size_mm = tool.option({"--size", "MM", "Edge length at the cortex"}, default_label_size / units::mm);
    const auto& tissue_sizes = tool.repeated({"--tissue-size", "NAME=MM", "The longest edges wanted in a tissue"});
    const auto& folds = tool.flag("--folds", "Follow the interfaces more closely, and save nodes far from the cortex");
    const auto& hex_mm = tool.optional<double>({"--hex", "MM", "Make hexahedra of this side instead"});
    const auto& shells_mm = tool.optional<double>(
        {"--shells", "MM",
         "Make three smooth shells for boundary elements or expansion instead, with edges this long"});
    const auto& implicit = tool.flag("--implicit", "Make a grid for the method implicit instead");
    const auto& spacing_mm = tool.optional<double>({"--spacing", "MM", "Of that grid; by default the voxels' own"});
    const auto& maps =
        tool.repeated({"--probabilities", "MAP", "A tissue's map, to place that grid's interfaces between voxels"});
    const auto& node_shift = tool.option({"--node-shift", "F", "Smooth the hexahedra's steps, from 0 to 0.49"}, 0.0);
    const auto& speck_mm3 = tool.option({"--speck", "MM3", "Smaller pieces are noise"}, Cleaning{}.speck / cubic_mm);
    const auto& limit_percent = tool.option(
        {"--clean-limit", "PERCENT", "The most of the head that cleaning may relabel"}, 100 * Cleaning{}.limit);
    const auto& close_mm =
        tool.optional<double>({"--close-skull", "MM", "Close the leaks that are narrower than this"});
    const auto& changes_path = tool.optional<std::string>({"--changes", "FILE", "Write a row for each thing cleaned"});
    const auto& leaks_path = tool.optional<std::string>({"--leaks", "FILE", "Write a row for each leak left"});
    const auto& cleaned_path = tool.optional<std::string>({"--cleaned", "FILE", "Write the cleaned labels, as NIfTI"});

    return tool.run_step(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one label volume, not {}.", inputs.foreign().size());
        if (hex_mm) tool.forbid({"--size", "--tissue-size", "--folds"}, "with --hex");
        if (shells_mm) tool.forbid({"--size", "--tissue-size", "--folds", "--hex"}, "with --shells");
        if (implicit) tool.forbid({"--size", "--tissue-size", "--folds", "--hex", "--shells"}, "with --implicit");
        if (!implicit) tool.forbid({"--spacing", "--probabilities"}, "without --implicit");
        if (!hex_mm) tool.forbid({"--node-shift"}, "without --hex");
        if (limit_percent == 0) tool.forbid({"--speck"}, "with --clean-limit 0");
        if (node_shift < 0 || node_shift >= 0.5) refuse("--node-shift is {}. Give it from 0 to 0.49.", node_shift);

        using enum steps::LabelMeshSettings::Form;
        const auto form = hex_mm ? hexahedra : shells_mm ? shells : implicit ? grid : interfaces;
        std::optional<double> size;
        if (form == interfaces) size = cli::length_within("--size", size_mm, 0.5, 20);
        if (hex_mm) size = cli::length_within("--hex", *hex_mm, 0.5, 20);
        if (shells_mm) size = cli::length_within("--shells", *shells_mm, 2, 20);
        if (spacing_mm) size = cli::length_within("--spacing", *spacing_mm, 0.25, 20);
        return steps::LabelMeshSettings{.labels = inputs.foreign().front(),
                                        .tissues = table,
                                        .output = output,
                                        .form = form,
                                        .size = size,
                                        .tissue_sizes = parse_tissue_sizes(tissue_sizes),
                                        .node_shift = node_shift,
                                        .cleaning = cleaning_of(speck_mm3, limit_percent, close_mm),
                                        .changes = changes_path,
                                        .leaks = leaks_path,
                                        .cleaned = cleaned_path,
                                        .follows_folds = folds,
                                        .probabilities = maps};
    });
}
