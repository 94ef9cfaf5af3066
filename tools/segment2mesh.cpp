#include <algorithm>
#include <map>

#include "cli/destinations.hpp"
#include "cli/label_reports.hpp"
#include "cli/mesh_summary.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/files.hpp"
#include "formats/nifti.hpp"
#include "formats/tissue_table.hpp"
#include "formats/volume.hpp"
#include "mesh/cut_cells.hpp"
#include "mesh/enclosing_shells.hpp"
#include "mesh/hexahedra.hpp"
#include "mesh/sealing.hpp"
#include "mesh/segmentation.hpp"
#include "store/head.hpp"
#include "store/surfaces.hpp"

using namespace headfield;

namespace {

std::map<Label, double> parse_tissue_sizes(const std::vector<std::string>& entries, const TissueTable& tissues) {
    std::map<Label, double> sizes;
    for (const std::string& entry : entries) {
        const auto sign = entry.rfind('=');
        const auto tissue = std::ranges::find(tissues, entry.substr(0, sign), &Tissue::name);
        if (sign == std::string::npos || tissue == tissues.end() || tissue->role == Role::air) {
            refuse("--tissue-size is '{}'. Give a conducting tissue's name and a length, as in {}=1.5.", entry,
                   tissues.front().name);
        }
        const double size_mm = cli::parse_number("--tissue-size", entry.substr(sign + 1));
        sizes[tissue->label] = cli::length_within("--tissue-size", size_mm, 0.5, 20);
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
    const auto& hex_mm = tool.optional<double>({"--hex", "MM", "Make hexahedra of this side instead"});
    const auto& shells_mm = tool.optional<double>(
        {"--shells", "MM", "Make three smooth shells for bem or expansion instead, with edges this long"});
    const auto& implicit = tool.flag("--implicit", "Make a grid for the method implicit instead");
    const auto& spacing_mm = tool.optional<double>({"--spacing", "MM", "Of that grid; by default the voxels' own"});
    const auto& node_shift = tool.option({"--node-shift", "F", "Smooth the hexahedra's steps, from 0 to 0.49"}, 0.0);
    const auto& speck_mm3 = tool.option({"--speck", "MM3", "Smaller pieces are noise"}, Cleaning{}.speck / cubic_mm);
    const auto& limit_percent = tool.option(
        {"--clean-limit", "PERCENT", "The most of the head that cleaning may relabel"}, 100 * Cleaning{}.limit);
    const auto& close_mm =
        tool.optional<double>({"--close-skull", "MM", "Close the leaks that are narrower than this"});
    const auto& changes_path = tool.optional<std::string>({"--changes", "FILE", "Write a row for each thing cleaned"});
    const auto& leaks_path = tool.optional<std::string>({"--leaks", "FILE", "Write a row for each leak left"});
    const auto& cleaned_path = tool.optional<std::string>({"--cleaned", "FILE", "Write the cleaned labels, as NIfTI"});

    return tool.run(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one label volume, not {}.", inputs.foreign().size());
        if (hex_mm) tool.forbid({"--size", "--tissue-size"}, "with --hex");
        if (shells_mm) tool.forbid({"--size", "--tissue-size", "--hex"}, "with --shells");
        if (implicit) tool.forbid({"--size", "--tissue-size", "--hex", "--shells"}, "with --implicit");
        if (!implicit) tool.forbid({"--spacing"}, "without --implicit");
        const auto spacing =
            spacing_mm ? std::optional{cli::length_within("--spacing", *spacing_mm, 0.25, 20)} : std::nullopt;
        const double shell_edge = shells_mm ? cli::length_within("--shells", *shells_mm, 2, 20) : 0;
        if (!hex_mm) tool.forbid({"--node-shift"}, "without --hex");
        if (limit_percent == 0) tool.forbid({"--speck"}, "with --clean-limit 0");
        if (node_shift < 0 || node_shift >= 0.5) refuse("--node-shift is {}. Give it from 0 to 0.49.", node_shift);
        const double size = cli::length_within(hex_mm ? "--hex" : "--size", hex_mm.value_or(size_mm), 0.5, 20);
        const Cleaning cleaning = cleaning_of(speck_mm3, limit_percent, close_mm);
        const std::string& path = inputs.foreign().front();
        if (cleaned_path) formats::require_nifti_name(*cleaned_path);
        cli::check_destinations({output, changes_path, leaks_path, cleaned_path}, {path, table});

        const TissueTable tissues = formats::read_tissues(table);
        Interfaces head{tissues, {}, size, parse_tissue_sizes(tissue_sizes, tissues)};
        head.labels = blaming(path, [&] { return isolate_head(formats::read_label_volume(path, tissues), tissues); });
        const auto changes = blaming(path, [&] { return clean_labels(head.labels, tissues, cleaning); });
        const auto leaks = cli::report_leaks(head.labels, tissues);
        if (hex_mm) {
            HeadModel model{tissues, blaming(path, [&] { return make_hexahedra(head.labels, size, node_shift); })};
            seal_new_leaks(*model.mesh, head.labels, tissues, size);
            cli::compare_volumes(*model.mesh, head.labels, tissues);
            cli::summarise(model);
            store::write_mesh(output, model);
        } else if (implicit) {
            const HeadModel model = blaming(path, [&] { return head_on_grid(head.labels, tissues, spacing); });
            cli::summarise(model);
            store::write_mesh(output, model);
        } else if (shells_mm) {
            const HeadModel model{tissues,
                                  blaming(path, [&] { return enclosing_shells(head.labels, tissues, shell_edge); })};
            cli::summarise(model);
            store::write_mesh(output, model);
        } else {
            blaming(path, [&] { find_interfaces(head); });
            cli::summarise(head);
            store::write_surfaces(output, head);
        }
        if (changes_path) write_file(*changes_path, cli::change_table_text(changes, tissues));
        if (leaks_path) write_file(*leaks_path, cli::leak_table_text(leaks, tissues));
        if (cleaned_path) formats::write_nifti(*cleaned_path, head.labels);
    });
}
