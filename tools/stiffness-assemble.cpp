#include "cli/anisotropy_arguments.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "forward/method.hpp"
#include "steps/head/stiffness_assemble.hpp"

using namespace headfield;

namespace {

using forward::Geometry;

std::string methods_that_take(Geometry geometry) {
    return "--method " + listed(forward::methods_for(geometry));
}

void check_foreign_head(const cli::Tool& tool, const steps::AssemblySettings& settings, Geometry geometry) {
    const std::string& path = settings.foreign.front();
    if ((geometry != Geometry::shells && geometry != Geometry::labels) || settings.mesh) {
        refuse_file(path,
                    "is no Headfield file. Give the mesh from tetmesh; or only closed surfaces, with {}; or "
                    "only those, a label volume or probability maps, with {}.",
                    methods_that_take(Geometry::shells), methods_that_take(Geometry::labels));
    }
    if (geometry == Geometry::shells) tool.forbid({"--centre", "--dti", "--skull-anisotropy"}, "with closed surfaces");
    if (!settings.tissues)
        refuse("{} needs --tissues TABLE. Closed surfaces have labels 1 to n from the inside out.", path);
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"stiffness-assemble", "Give a head its conductivities, and discretise it with one forward method."};
    tool.example("stiffness-assemble mesh.h5 --corrected -o system.h5");
    tool.example("stiffness-assemble mesh.h5 --tissues tissues.tsv -o system.h5");
    tool.example("stiffness-assemble mesh.h5 --skull-anisotropy 10 --dti tensor.nii.gz --dti-format fsl -o system.h5");
    tool.example("stiffness-assemble --method sphere --spheres 78,80,86,92 --tissues tissues.tsv -o system.h5");
    tool.example("stiffness-assemble --method bem inner.surf outer.surf skin.surf --tissues tissues.tsv -o system.h5");
    tool.example("stiffness-assemble --method implicit seg.nii.gz --tissues tissues.tsv -o system.h5");
    const auto& inputs = tool.inputs(
        "mesh.h5; or closed surfaces for bem, symmetric-bem, expansion and implicit; or for implicit a label volume or "
        "SPM's maps",
        {Kind::mesh}, cli::Foreign::accepted);
    const auto& output = tool.output("The system to write");
    const auto& method_name = tool.option<std::string>(
        {"--method", "NAME", listed(row_names(forward::methods()), 99) + "; docs/methods.md compares them"},
        forward::methods().front().name);
    const auto& order =
        tool.option({"--order", "N", "Of the elements: 1 for linear, or 2 for quadratic tetrahedra"}, 1);
    const auto& corrected = tool.flag(
        "--corrected", "Correct the gains of linear tetrahedra by a few quadratic solves, in every tool that follows");
    const auto& patterns = tool.option({"--patterns", "N", "With --corrected: how many for EEG, and how many for MEG"},
                                       forward::usual_pattern_count);
    const auto& or_not = tool.flag("--or-uncorrected", "With --corrected: take hexahedra too, without the correction");
    const auto& tissues =
        tool.optional<std::string>({"--tissues", "TABLE", "Conductivities; by default the mesh's own table"});
    const auto& spacing_mm = tool.optional<double>(
        {"--spacing", "MM", "The step of implicit's grid (default: the voxels' own; 2 for surfaces)"});
    const auto& radii =
        tool.optional<std::string>({"--spheres", "R,...", "The shells' radii in mm, inside out; labels 1..n"});
    const auto& centre = tool.optional<std::string>(
        {"--centre", "X,Y,Z", "In mm: the shells' centre, or on a mesh the centre of radial anisotropy"});
    const cli::AnisotropyArguments anisotropy{tool};

    return tool.run_step(argc, argv, [&] {
        const Geometry geometry = forward::find_method(method_name).geometry;
        if (order != 1 && order != 2)
            refuse("--order is {}. Use 1 for linear elements or 2 for quadratic ones.", order);
        steps::AssemblySettings settings{.output = output,
                                         .method = method_name,
                                         .order = order,
                                         .mesh = inputs.optional(Kind::mesh),
                                         .foreign = inputs.foreign(),
                                         .tissues = tissues,
                                         .anisotropy = anisotropy.settings()};
        if (!corrected) tool.forbid({"--patterns", "--or-uncorrected"}, "without --corrected");
        if (order == 2) tool.forbid({"--corrected"}, "with --order 2");
        if (forward::find_method(method_name).assemble_corrected == nullptr)
            tool.forbid({"--corrected"}, "with --method " + method_name);
        if (patterns < 4) refuse("--patterns is {}. Give 4 or more; multiples of 16 cost least.", patterns);
        if (corrected) settings.patterns = patterns;
        settings.takes_uncorrected = or_not;
        if (geometry != Geometry::labels) tool.forbid({"--spacing"}, "without " + methods_that_take(Geometry::labels));
        if (settings.mesh) tool.forbid({"--spacing"}, "with mesh.h5, which has its grid");
        if (spacing_mm) settings.spacing = cli::length_within("--spacing", *spacing_mm, 0.25, 20);

        if (!settings.foreign.empty()) {
            check_foreign_head(tool, settings, geometry);
        } else if (geometry == Geometry::spheres) {
            tool.forbid({"--order", "--dti"}, "with --method " + method_name);
            if (settings.mesh) refuse_file(*settings.mesh, "--method {} takes no mesh. Leave it out.", method_name);
            if (!radii || !tissues) refuse("--method {} needs --spheres R,... and --tissues TABLE.", method_name);
            settings.spheres = cli::parse_spheres(*radii, centre);
            return settings;
        }
        tool.forbid({"--spheres"}, "without " + methods_that_take(Geometry::spheres));
        if (settings.foreign.empty()) settings.mesh = inputs.one(Kind::mesh);
        if (centre) settings.centre = cli::parse_position("--centre", *centre);
        return settings;
    });
}
