#include "steps/head/stiffness_assemble.hpp"

#include "core/memory.hpp"
#include "formats/tables/tissue_table.hpp"
#include "formats/volume.hpp"
#include "forward/method.hpp"
#include "mesh/generate/cut_cells.hpp"
#include "mesh/generate/segmentation.hpp"
#include "mesh/generate/surface_mesher.hpp"
#include "plausibility/anatomy.hpp"
#include "plausibility/conductivities.hpp"
#include "steps/shared/closed_surfaces.hpp"
#include "steps/shared/label_reports.hpp"
#include "steps/shared/memory_needs.hpp"
#include "steps/shared/probability_maps.hpp"
#include "store/head.hpp"

namespace headfield::steps {
namespace {

/// The tensors of the tissues that have a tangential conductivity.
Anisotropy layered_tensors(const HeadModel& head, const std::optional<Vec3>& centre) {
    if (!centre) return skull_anisotropy(head);
    Anisotropy radial = radial_anisotropy(head, *centre);
    if (radial.cells.empty())
        refuse("no tissue has a tangential conductivity, so --centre has no effect. Leave it out.");
    return radial;
}

HeadModel head_from_surfaces(const std::vector<std::string>& paths, const std::string& table) {
    HeadModel head{formats::read_tissues(table)};
    const auto nested = read_nested_surfaces(paths, {}, {}, head.tissues, table);
    head.mesh = fill_keeping_triangles(nested, head.tissues);
    head.transforms = nested.transforms;
    return head;
}

bool are_surfaces(const Paths& paths) {
    try {
        Diagnostics unheard;
        const ReportingTo quietly{&unheard};
        if (paths.size() > 1) {
            formats::read_grid(paths.front());
        } else {
            formats::parse_surfaces(formats::open_input(paths.front()));
        }
        return paths.size() == 1;
    } catch (const InputError&) {
        // A file that is neither is then refused as what so many files would most likely be.
        return paths.size() > 1;
    }
}

/// As tetmesh --implicit and segment2mesh --implicit do by default.
HeadModel head_for_grid(const Paths& paths, const std::string& table, std::optional<double> spacing) {
    const TissueTable tissues = formats::read_tissues(table);
    if (are_surfaces(paths))
        return grid_around(read_nested_surfaces(paths, {}, {}, tissues, table), tissues,
                           spacing.value_or(default_grid_spacing));
    const Paths maps = paths.size() > 1 ? paths : Paths{};
    if (!maps.empty() && maps.size() < 5)
        refuse("give one label volume, not {}; or SPM's five or six maps.", paths.size());
    if (!maps.empty()) check_numbering(tissues, table);
    LabelVolume labels = maps.empty() ? formats::read_label_volume(paths.front(), tissues) : segment_maps(maps);
    blaming(paths.front(), [&] {
        labels = isolate_head(labels, tissues);
        require_hexahedra_memory(labels, spacing.value_or(std::cbrt(voxel_volume(labels.grid))), "raise --spacing");
        clean_labels(labels, tissues, {});
        report_leaks(labels, tissues);
    });
    return head_on_grid(labels, tissues, spacing, levels_from_maps(maps, labels));
}

void add_tensors(const AssemblySettings& settings, HeadModel& head) {
    apply_to_table(settings.anisotropy, head);
    if (!head.mesh) return;
    const Anisotropy layered = layered_tensors(head, settings.centre);
    head.anisotropy = joined(layered, diffusion_tensors(settings.anisotropy, head));
    note("{} nodes and {} cells, of which {} are anisotropic", head.mesh->node_count(), head.mesh->cell_count(),
         head.anisotropy.cells.size());
}

HeadModel head_to_assemble(const AssemblySettings& settings, forward::Geometry geometry) {
    const std::string table = settings.tissues.value_or("");
    if (settings.spheres) return {formats::read_tissues(table), std::nullopt, settings.spheres};
    if (!settings.mesh && geometry == forward::Geometry::shells) return head_from_surfaces(settings.foreign, table);
    if (!settings.mesh) return head_for_grid(settings.foreign, table, settings.spacing);
    HeadModel head = store::read_head(*settings.mesh);
    if (head.volume && geometry != forward::Geometry::labels) {
        refuse_file(*settings.mesh, "is a grid that reaches beyond the scalp. Use --method {}, or mesh with --hex.",
                    listed(forward::methods_for(forward::Geometry::labels)));
    }
    if (settings.tissues) blaming(table, [&] { replace_conductivities(head, formats::read_tissues(table)); });
    return head;
}

}  // namespace

void check(const AssemblySettings& settings, const Outlook& outlook) {
    const auto& anisotropy = settings.anisotropy;
    if (settings.order > forward::find_method(settings.method).highest_order)
        forward::require_first_order(settings.method, settings.order);
    if (anisotropy.tensors && outlook.reads_files) {
        blaming(*anisotropy.tensors, [&] {
            formats::read_tensors(*anisotropy.tensors, anisotropy.fractional_anisotropy, anisotropy.convention);
        });
    }
}

std::string perform(const AssemblySettings& settings) {
    const auto& method = forward::find_method(settings.method);
    const std::string source =
        settings.spheres ? settings.tissues.value_or("") : settings.mesh.value_or(listed(settings.foreign));
    HeadModel head = head_to_assemble(settings, method.geometry);
    // The meshers have judged a mesh's anatomy.
    blaming(source, [&] {
        if (!settings.mesh) plausibility::check_anatomy(head);
        plausibility::check_conductivities(tissues_in_use(head));
    });
    blaming(settings.tissues.value_or(source), [&] { add_tensors(settings, head); });
    if (const auto& mesh = head.mesh) {
        const forward::SystemSize size{method.name, settings.order, 1.0 * mesh->node_count(), 1.0 * mesh->cell_count(),
                                       mesh->corners()};
        require_memory(forward::assembly_cost(size).bytes, "use a coarser mesh");
    }
    const bool could_be_corrected = method.assemble_corrected != nullptr && settings.order == 1 && head.mesh &&
                                    head.mesh->shape == CellShape::tetrahedron;
    const int patterns = could_be_corrected || !settings.takes_uncorrected ? settings.patterns : 0;
    const forward::System form{method.name, {}, {}, settings.order, patterns};
    store::write_system(settings.output,
                        blaming(source, [&] { return forward::assemble_like(form, std::move(head)); }));
    if (could_be_corrected && settings.patterns == 0)
        note("linear elements alone are inexact in a folded cortex; --corrected mends most of that");
    return {};
}

}  // namespace headfield::steps
