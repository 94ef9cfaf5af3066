#include "steps/head/tetmesh.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "steps/shared/closed_surfaces.hpp"

using namespace headfield;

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
        tool.flag("--keep-triangles", "Do not divide the triangles of closed surfaces: a mesh for boundary elements");
    const auto& implicit = tool.flag("--implicit", "Lay a grid for the method implicit over closed surfaces instead");
    const auto& spacing_mm = tool.option({"--spacing", "MM", "Of that grid"}, steps::default_grid_spacing / units::mm);

    return tool.run_step(argc, argv, [&] {
        steps::FillSettings settings{
            .output = output, .foreign = inputs.foreign(), .mri = mri, .keep_triangles = keep_triangles};
        if (size_mm) settings.size = cli::length_within("--size", *size_mm, 0.5, 20);
        if (keep_triangles) tool.forbid({"--size"}, "with --keep-triangles");
        if (implicit) tool.forbid({"--size", "--keep-triangles"}, "with --implicit");
        if (implicit) settings.spacing = cli::length_within("--spacing", spacing_mm, 0.25, 20);
        if (!implicit) tool.forbid({"--spacing"}, "without --implicit");
        if (inputs.foreign().empty()) {
            tool.forbid({"--tissues", "--unit", "--mri", "--keep-triangles", "--implicit"}, "with surfaces.h5");
            settings.interfaces = inputs.one(Kind::surfaces);
            return settings;
        }
        if (inputs.optional(Kind::surfaces)) refuse("give either surfaces.h5 or closed surfaces, not both.");
        if (!table)
            refuse(
                "a Gmsh mesh needs --tissues TABLE, and so do closed surfaces, with labels 1 to n from the inside "
                "out.");
        settings.tissues = *table;
        if (unit_name) settings.unit = named<LengthUnit>(*unit_name, "--unit");
        return settings;
    });
}
