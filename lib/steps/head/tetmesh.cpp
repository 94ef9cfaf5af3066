#include "steps/head/tetmesh.hpp"

#include "formats/surface/mesh_file.hpp"
#include "formats/tables/tissue_table.hpp"
#include "mesh/generate/foreign_mesh.hpp"
#include "mesh/generate/surface_mesher.hpp"
#include "plausibility/anatomy.hpp"
#include "steps/shared/closed_surfaces.hpp"
#include "steps/shared/memory_needs.hpp"
#include "steps/shared/mesh_summary.hpp"
#include "store/head.hpp"
#include "store/surfaces.hpp"

namespace headfield::steps {
namespace {

HeadModel mesh_interfaces(const std::string& path, std::optional<double> size) {
    const Interfaces interfaces = store::read_surfaces(path);
    require_tetrahedra_memory(interfaces, size.value_or(interfaces.size));
    HeadModel head = blaming(path, [&] { return fill_interfaces(interfaces, size.value_or(interfaces.size)); });
    head.is_from_t1 = interfaces.is_from_t1;
    compare_volumes(*head.mesh, interfaces.labels, interfaces.tissues);
    return head;
}

HeadModel mesh_foreign(const FillSettings& settings) {
    HeadModel head{formats::read_tissues(settings.tissues)};
    const auto& paths = settings.foreign;
    if (auto mesh = paths.size() == 1 ? formats::read_volume_mesh(paths.front(), settings.unit) : std::nullopt) {
        if (settings.size || settings.mri || settings.keep_triangles || settings.spacing) {
            refuse("{} has no effect with a Gmsh mesh. Leave it out.", settings.size      ? "--size"
                                                                       : settings.mri     ? "--mri"
                                                                       : settings.spacing ? "--implicit"
                                                                                          : "--keep-triangles");
        }
        head.mesh = blaming(paths.front(), [&] { return adopt_mesh(std::move(*mesh), head.tissues); });
        return head;
    }
    const double size = settings.size.value_or(default_surface_size);
    const auto nested =
        read_nested_surfaces(paths, settings.unit, settings.mri, head.tissues, settings.tissues,
                             settings.keep_triangles || settings.spacing ? std::nullopt : std::optional{size});
    if (settings.spacing) return grid_around(nested, head.tissues, *settings.spacing);
    head.transforms = nested.transforms;
    head.mesh = settings.keep_triangles ? fill_keeping_triangles(nested, head.tissues)
                                        : fill_surfaces(nested, head.tissues, size);
    return head;
}

}  // namespace

std::string perform(const FillSettings& settings) {
    const HeadModel head =
        settings.interfaces ? mesh_interfaces(*settings.interfaces, settings.size) : mesh_foreign(settings);
    if (!settings.interfaces) plausibility::check_anatomy(head);
    auto table = summarise(head);
    store::write_mesh(settings.output, head);
    return table;
}

}  // namespace headfield::steps
