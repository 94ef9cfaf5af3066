#include "cli/mesh_summary.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "formats/tissue_table.hpp"
#include "formats/volume.hpp"
#include "mesh/hexahedra.hpp"
#include "mesh/segmentation.hpp"
#include "store/head.hpp"
#include "store/surfaces.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"segment2mesh", "Turn a label volume into smooth interfaces for tetmesh, or into hexahedra."};
    tool.example("segment2mesh seg.nii.gz --tissues tissues.tsv -o surfaces.h5");
    tool.example("segment2mesh seg.nii.gz --tissues tissues.tsv --hex 2 --node-shift 0.3 -o mesh.h5");
    const auto& inputs = tool.inputs("The label volume (NIfTI, MGH/MGZ or FieldTrip .mat)", {}, cli::Foreign::accepted);
    const auto& output = tool.output("The interfaces to write; with --hex, the mesh");
    const auto& table = tool.required<std::string>({"--tissues", "TABLE", "The tissue table, or a preset's name"});
    const auto& size_mm = tool.option({"--size", "MM", "Edge length at the cortex"}, default_label_size / units::mm);
    const auto& hex_mm = tool.optional<double>({"--hex", "MM", "Make hexahedra of this side instead"});
    const auto& node_shift = tool.option({"--node-shift", "F", "Smooth the hexahedra's steps, from 0 to 0.49"}, 0.0);

    return tool.run(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one label volume, not {}.", inputs.foreign().size());
        if (hex_mm) tool.forbid({"--size"}, "with --hex");
        if (!hex_mm) tool.forbid({"--node-shift"}, "without --hex");
        if (node_shift < 0 || node_shift >= 0.5) refuse("--node-shift is {}. Give it from 0 to 0.49.", node_shift);
        const double size = cli::length_within(hex_mm ? "--hex" : "--size", hex_mm.value_or(size_mm), 0.5, 20);

        const std::string& path = inputs.foreign().front();
        const TissueTable tissues = formats::read_tissues(table);
        LabelVolume labels =
            blaming(path, [&] { return isolate_head(formats::read_label_volume(path, tissues), tissues); });
        if (hex_mm) {
            const HeadModel head{tissues, blaming(path, [&] { return make_hexahedra(labels, size, node_shift); })};
            cli::compare_volumes(*head.mesh, labels, tissues);
            cli::summarise(*head.mesh, tissues);
            store::write_mesh(output, head);
        } else {
            const auto interfaces = blaming(path, [&] { return find_interfaces(std::move(labels), tissues, size); });
            cli::summarise(interfaces);
            store::write_surfaces(output, interfaces);
        }
    });
}
