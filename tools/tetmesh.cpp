#include "cli/closed_surfaces.hpp"
#include "cli/mesh_summary.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "formats/mesh_file.hpp"
#include "formats/surface.hpp"
#include "formats/tissue_table.hpp"
#include "mesh/foreign_mesh.hpp"
#include "mesh/surface_mesher.hpp"
#include "store/head.hpp"
#include "store/surfaces.hpp"

using namespace headfield;

namespace {

HeadModel mesh_interfaces(const std::string& path, std::optional<double> size) {
    const Interfaces interfaces = store::read_surfaces(path);
    HeadModel head = blaming(path, [&] { return fill_interfaces(interfaces, size.value_or(interfaces.size)); });
    cli::compare_volumes(*head.mesh, interfaces.labels, interfaces.tissues);
    return head;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{
        "tetmesh",
        "Fill the interfaces from segment2mesh, or nested closed surfaces, with tetrahedra; or take a Gmsh mesh."};
    tool.example("tetmesh surfaces.h5 -o mesh.h5");
    tool.example("tetmesh inner_skull.surf outer_skull.surf outer_skin.surf --tissues tissues.tsv -o mesh.h5");
    tool.example("tetmesh ernie.msh --tissues simnibs -o mesh.h5");
    const auto& inputs = tool.inputs(
        "surfaces.h5; closed surfaces from the inside out (FreeSurfer, GIfTI, BEM .fif, STL, PLY, OBJ, OFF, .tri); "
        "or a Gmsh mesh",
        {Kind::surfaces}, cli::Foreign::accepted);
    const auto& output = tool.output("The mesh to write");
    const auto& size_mm = tool.optional<double>(
        {"--size", "MM", "Edge length at the brain's surface (default: that of surfaces.h5; 1.5 for closed surfaces)"});
    const auto& table = tool.optional<std::string>(
        {"--tissues", "TABLE", "The tissue table or a preset; closed surfaces have labels 1 to n"});
    const auto& unit_name = tool.optional<std::string>(
        {"--unit", "m|cm|mm", "Of the surfaces or mesh (default: the one that fits a head)"});
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE", "FreeSurfer's volume, to move closed surfaces from surface RAS to scanner RAS"});
    const auto& keep_triangles =
        tool.flag("--keep-triangles", "Do not divide the triangles of closed surfaces: a mesh for the method bem");

    return tool.run(argc, argv, [&] {
        std::optional<double> size;
        if (size_mm) size = cli::length_within("--size", *size_mm, 0.5, 20);
        if (keep_triangles) tool.forbid({"--size"}, "with --keep-triangles");
        HeadModel head;
        if (inputs.foreign().empty()) {
            tool.forbid({"--tissues", "--unit", "--mri", "--keep-triangles"}, "with surfaces.h5");
            head = mesh_interfaces(inputs.one(Kind::surfaces), size);
        } else {
            if (inputs.optional(Kind::surfaces)) refuse("give either surfaces.h5 or closed surfaces, not both.");
            if (!table)
                refuse(
                    "a Gmsh mesh needs --tissues TABLE, and so do closed surfaces, with labels 1 to n from the inside "
                    "out.");
            head.tissues = formats::read_tissues(*table);
            const auto& paths = inputs.foreign();
            const auto unit = unit_name ? std::optional{named<LengthUnit>(*unit_name, "--unit")} : std::nullopt;
            if (auto mesh = paths.size() == 1 ? formats::read_volume_mesh(paths.front(), unit) : std::nullopt) {
                tool.forbid({"--size", "--mri", "--keep-triangles"}, "with a Gmsh mesh");
                head.mesh = blaming(paths.front(), [&] { return adopt_mesh(std::move(*mesh), head.tissues); });
            } else {
                const auto nested = cli::read_nested_surfaces(paths, unit, mri, head.tissues, *table);
                head.mesh = keep_triangles ? fill_keeping_triangles(nested, head.tissues)
                                           : fill_surfaces(nested, head.tissues, size.value_or(default_surface_size));
            }
        }
        cli::summarise(head);
        store::write_mesh(output, head);
    });
}
