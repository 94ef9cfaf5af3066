#include "cli/mesh_summary.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "formats/surface.hpp"
#include "formats/tissue_table.hpp"
#include "mesh/surface_mesher.hpp"
#include "store/head.hpp"
#include "store/surfaces.hpp"

using namespace headfield;

namespace {

HeadModel mesh_interfaces(const std::string& path, std::optional<double> size) {
    const Interfaces interfaces = store::read_surfaces(path);
    VolumeMesh mesh = blaming(path, [&] { return fill_interfaces(interfaces, size.value_or(interfaces.size)); });
    cli::compare_volumes(mesh, interfaces.labels, interfaces.tissues);
    return {interfaces.tissues, std::move(mesh)};
}

HeadModel mesh_closed_surfaces(const std::vector<std::string>& paths, std::optional<formats::SurfaceUnit> unit,
                               const std::string& table, std::optional<double> size) {
    const TissueTable tissues = formats::read_tissues(table);
    auto surfaces = formats::read_head_surfaces(paths, unit);
    blaming(table, [&] { check_layers(tissues, paths.size()); });
    const NestedSurfaces nested{std::move(surfaces), paths};
    return {tissues, fill_surfaces(nested, tissues, size.value_or(default_surface_size))};
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"tetmesh", "Fill the interfaces from segment2mesh, or nested closed surfaces, with tetrahedra."};
    tool.example("tetmesh surfaces.h5 -o mesh.h5");
    tool.example("tetmesh inner_skull.surf outer_skull.surf outer_skin.surf --tissues tissues.tsv -o mesh.h5");
    const auto& inputs = tool.inputs("surfaces.h5, or closed surfaces from the inside out (FreeSurfer, .tri, OFF)",
                                     {Kind::surfaces}, cli::Foreign::accepted);
    const auto& output = tool.output("The mesh to write");
    const auto& size_mm = tool.optional<double>(
        {"--size", "MM", "Edge length at the brain's surface (default: that of surfaces.h5; 1.5 for closed surfaces)"});
    const auto& table =
        tool.optional<std::string>({"--tissues", "TABLE", "For closed surfaces: the tissues 1 to n, or a preset"});
    const auto& unit_name =
        tool.optional<std::string>({"--unit", "m|cm|mm", "Of the closed surfaces (default: the one that fits a head)"});

    return tool.run(argc, argv, [&] {
        std::optional<double> size;
        if (size_mm) size = cli::length_within("--size", *size_mm, 0.5, 20);
        HeadModel head;
        if (inputs.foreign().empty()) {
            tool.forbid({"--tissues", "--unit"}, "with surfaces.h5");
            head = mesh_interfaces(inputs.one(Kind::surfaces), size);
        } else {
            if (inputs.optional(Kind::surfaces)) refuse("give either surfaces.h5 or closed surfaces, not both.");
            if (!table) refuse("closed surfaces need --tissues TABLE, with labels 1 to n from the inside out.");
            std::optional<formats::SurfaceUnit> unit;
            if (unit_name) unit = named<formats::SurfaceUnit>(*unit_name, "--unit");
            head = mesh_closed_surfaces(inputs.foreign(), unit, *table, size);
        }
        cli::summarise(*head.mesh, head.tissues);
        store::write_mesh(output, head);
    });
}
