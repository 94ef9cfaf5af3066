#include "cli/anisotropy_options.hpp"
#include "cli/closed_surfaces.hpp"
#include "cli/label_reports.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/memory.hpp"
#include "core/run_record.hpp"
#include "formats/tissue_table.hpp"
#include "formats/volume.hpp"
#include "forward/cost.hpp"
#include "forward/method.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/cut_cells.hpp"
#include "mesh/segmentation.hpp"
#include "mesh/surface_mesher.hpp"
#include "store/head.hpp"

using namespace headfield;

namespace {

/// The tensors of the tissues that have a tangential conductivity.
Anisotropy layered_tensors(const HeadModel& head, const std::optional<std::string>& centre) {
    if (!centre) return skull_anisotropy(head);
    Anisotropy radial = radial_anisotropy(head, cli::parse_position("--centre", *centre));
    if (radial.cells.empty())
        refuse("no tissue has a tangential conductivity, so --centre has no effect. Leave it out.");
    return radial;
}

HeadModel head_from_surfaces(const std::vector<std::string>& paths, const std::string& table) {
    HeadModel head{formats::read_tissues(table)};
    head.mesh = fill_keeping_triangles(cli::read_nested_surfaces(paths, {}, {}, head.tissues, table), head.tissues);
    return head;
}

/// As segment2mesh --implicit does by default.
HeadModel head_from_labels(const std::vector<std::string>& paths, const std::string& table) {
    if (paths.size() > 1) refuse("give one label volume, not {}.", paths.size());
    const TissueTable tissues = formats::read_tissues(table);
    return blaming(paths.front(), [&] {
        LabelVolume labels = isolate_head(formats::read_label_volume(paths.front(), tissues), tissues);
        clean_labels(labels, tissues, {});
        cli::report_leaks(labels, tissues);
        return head_on_grid(labels, tissues, std::nullopt);
    });
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"stiffness-assemble", "Give a head its conductivities, and discretise it with one forward method."};
    tool.example("stiffness-assemble mesh.h5 --tissues tissues.tsv -o system.h5");
    tool.example("stiffness-assemble mesh.h5 --skull-anisotropy 10 --dti tensor.nii.gz --dti-format fsl -o system.h5");
    tool.example("stiffness-assemble --method sphere --spheres 78,80,86,92 --tissues tissues.tsv -o system.h5");
    tool.example("stiffness-assemble --method bem inner.surf outer.surf skin.surf --tissues tissues.tsv -o system.h5");
    tool.example("stiffness-assemble --method implicit seg.nii.gz --tissues tissues.tsv -o system.h5");
    const auto& inputs =
        tool.inputs("mesh.h5; or closed surfaces for bem and expansion; or a label volume for implicit", {Kind::mesh},
                    cli::Foreign::accepted);
    const auto& output = tool.output("The system to write");
    const auto& method_name = tool.option<std::string>(
        {"--method", "NAME", "cg, dg, mixed, fvm, implicit, bem, expansion or sphere; docs/methods.md compares them"},
        "cg");
    const auto& order =
        tool.option({"--order", "N", "Of the elements: 1 for linear, or 2 for quadratic tetrahedra"}, 1);
    const auto& tissues =
        tool.optional<std::string>({"--tissues", "TABLE", "Conductivities; by default the mesh's own table"});
    const auto& radii =
        tool.optional<std::string>({"--spheres", "R,...", "The shells' radii in mm, inside out; labels 1..n"});
    const auto& centre = tool.optional<std::string>(
        {"--centre", "X,Y,Z", "In mm: the shells' centre, or on a mesh the centre of radial anisotropy"});
    const cli::AnisotropyOptions anisotropy{tool};

    return tool.run(argc, argv, [&] {
        const auto& method = forward::find_method(method_name);
        if (order != 1 && order != 2)
            refuse("--order is {}. Use 1 for linear elements or 2 for quadratic ones.", order);
        anisotropy.check();
        HeadModel head;
        std::string blamed;
        const auto add_tensors = [&] {
            anisotropy.apply_to_table(head);
            const Anisotropy layered = layered_tensors(head, centre);
            head.anisotropy = joined(layered, anisotropy.diffusion_tensors(head));
            note("{} nodes and {} cells, of which {} are anisotropic", head.mesh->node_count(), head.mesh->cell_count(),
                 head.anisotropy.cells.size());
        };
        if (const auto& paths = inputs.foreign(); !paths.empty()) {
            const bool takes_surfaces = method.name == "bem" || method.name == "expansion";
            if ((!takes_surfaces && method.name != "implicit") || inputs.optional(Kind::mesh)) {
                refuse_file(
                    paths.front(),
                    "is no Headfield file. Give the mesh from tetmesh; or only closed surfaces, with --method bem "
                    "or expansion; or only a label volume, with --method implicit.");
            }
            tool.forbid({"--spheres"}, "without --method sphere");
            if (takes_surfaces) tool.forbid({"--centre", "--dti", "--skull-anisotropy"}, "with closed surfaces");
            if (!tissues)
                refuse("{} needs --tissues TABLE. Closed surfaces have labels 1 to n from the inside out.",
                       paths.front());
            blamed = listed(paths);
            head = takes_surfaces ? head_from_surfaces(paths, *tissues) : head_from_labels(paths, *tissues);
            blaming(*tissues, add_tensors);
        } else if (method.name == "sphere") {
            tool.forbid({"--order", "--dti"}, "with --method sphere");
            if (const auto mesh = inputs.optional(Kind::mesh))
                refuse_file(*mesh, "--method sphere takes no mesh. Leave it out.");
            if (!radii || !tissues) refuse("--method sphere needs --spheres R,... and --tissues TABLE.");
            head = {formats::read_tissues(*tissues), std::nullopt, cli::parse_spheres(*radii, centre)};
            blamed = *tissues;
            blaming(blamed, [&] { anisotropy.apply_to_table(head); });
        } else {
            tool.forbid({"--spheres"}, "without --method sphere");
            blamed = inputs.one(Kind::mesh);
            head = store::read_head(blamed);
            if (head.volume && method.name != "implicit")
                refuse_file(blamed,
                            "is a grid that reaches beyond the scalp. Use --method implicit, or mesh with --hex.");
            blaming(tissues.value_or(blamed), [&] {
                if (tissues) replace_conductivities(head, formats::read_tissues(*tissues));
                add_tensors();
            });
        }
        if (const auto& mesh = head.mesh) {
            const forward::SystemSize size{method.name, order, 1.0 * mesh->node_count(), 1.0 * mesh->cell_count(),
                                           mesh->corners()};
            require_memory(forward::assembly_cost(size).bytes, "use a coarser mesh");
        }
        store::write_system(output, blaming(blamed, [&] { return method.assemble(std::move(head), order); }));
    });
}
