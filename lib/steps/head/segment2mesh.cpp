#include "steps/head/segment2mesh.hpp"

#include <algorithm>

#include "formats/tables/tissue_table.hpp"
#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"
#include "mesh/generate/cut_cells.hpp"
#include "mesh/generate/enclosing_shells.hpp"
#include "mesh/generate/hexahedra.hpp"
#include "mesh/generate/segmentation.hpp"
#include "mesh/leaks/sealing.hpp"
#include "plausibility/anatomy.hpp"
#include "steps/shared/destinations.hpp"
#include "steps/shared/label_reports.hpp"
#include "steps/shared/memory_needs.hpp"
#include "steps/shared/mesh_summary.hpp"
#include "steps/shared/probability_maps.hpp"
#include "store/head.hpp"
#include "store/surfaces.hpp"

namespace headfield::steps {
namespace {

std::map<Label, double> sizes_by_label(const std::map<std::string, double>& by_name, const TissueTable& tissues) {
    std::map<Label, double> sizes;
    for (const auto& [name, size] : by_name) {
        const auto tissue = std::ranges::find(tissues, name, &Tissue::name);
        if (tissue == tissues.end() || tissue->role == Role::air) {
            refuse("--tissue-size is '{}={:g}'. Give a conducting tissue's name and a length, as in {}=1.5.", name,
                   size / units::mm, tissues.front().name);
        }
        sizes[tissue->label] = size;
    }
    return sizes;
}

void require_meshing_memory(const Interfaces& head, const LabelMeshSettings& settings) {
    using enum LabelMeshSettings::Form;
    if (settings.form == interfaces) require_tetrahedra_memory(head, head.size);
    if (settings.form == hexahedra) require_hexahedra_memory(head.labels, head.size, "raise --hex");
    if (settings.form == grid)
        require_hexahedra_memory(head.labels, settings.size.value_or(std::cbrt(voxel_volume(head.labels.grid))),
                                 "raise --spacing");
}

HeadModel mesh_of(const Interfaces& head, const LabelMeshSettings& settings) {
    using enum LabelMeshSettings::Form;
    if (settings.form == grid)
        return head_on_grid(head.labels, head.tissues, settings.size,
                            levels_from_maps(settings.probabilities, head.labels));
    if (settings.form == shells) return {head.tissues, enclosing_shells(head.labels, head.tissues, head.size)};
    HeadModel model{head.tissues, make_hexahedra(head.labels, head.size, settings.node_shift)};
    seal_new_leaks(*model.mesh, head.labels, head.tissues, head.size);
    compare_volumes(*model.mesh, head.labels, head.tissues);
    return model;
}

}  // namespace

void check(const LabelMeshSettings& settings, const Outlook& outlook) {
    if (settings.cleaned) formats::require_nifti_name(*settings.cleaned);
    sizes_by_label(settings.tissue_sizes, outlook.tissues);
}

std::string perform(const LabelMeshSettings& settings) {
    const std::string& path = settings.labels;
    if (settings.cleaned) formats::require_nifti_name(*settings.cleaned);
    Paths inputs = settings.probabilities;
    inputs.insert(inputs.end(), {path, settings.tissues});
    check_destinations({settings.output, settings.changes, settings.leaks, settings.cleaned}, inputs);

    const TissueTable tissues = formats::read_tissues(settings.tissues);
    Interfaces head{
        tissues, {}, settings.size.value_or(default_label_size), sizes_by_label(settings.tissue_sizes, tissues)};
    head.follows_folds = settings.follows_folds;
    head.labels = blaming(path, [&] { return isolate_head(formats::read_label_volume(path, tissues), tissues); });
    head.is_from_t1 = formats::has_labels_from_t1(path);
    plausibility::check_anatomy(head.labels, tissues);
    require_meshing_memory(head, settings);
    const auto changes = blaming(path, [&] { return clean_labels(head.labels, tissues, settings.cleaning); });
    const auto leaks = report_leaks(head.labels, tissues);

    std::string table;
    if (settings.form == LabelMeshSettings::Form::interfaces) {
        blaming(path, [&] { find_interfaces(head); });
        table = summarise(head);
        store::write_surfaces(settings.output, head);
    } else {
        HeadModel model = blaming(path, [&] { return mesh_of(head, settings); });
        model.is_from_t1 = head.is_from_t1;
        table = summarise(model);
        store::write_mesh(settings.output, model);
    }
    if (settings.changes) write_file(*settings.changes, change_table_text(changes, tissues));
    if (settings.leaks) write_file(*settings.leaks, leak_table_text(leaks, tissues));
    if (settings.cleaned) formats::write_nifti(*settings.cleaned, head.labels, {}, head.is_from_t1);
    return table;
}

}  // namespace headfield::steps
