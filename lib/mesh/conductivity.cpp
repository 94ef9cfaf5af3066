#include "mesh/conductivity.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "core/diagnostics.hpp"
#include "mesh/plate_normals.hpp"

namespace headfield {
namespace {

/// Whether a simpler head model would count a tissue of the role `part` to the compartment `whole`.
bool is_part_of(Role part, Role whole) {
    if (part == Role::other) return whole != Role::air;
    return whole == Role::brain && (is_brain(part) || part == Role::csf);
}

void add_layered(Anisotropy& anisotropy, Index cell, const Tissue& tissue, const Vec3& radial) {
    const double tangential = tissue.tangential.value_or(tissue.conductivity);
    anisotropy.cells.push_back(cell);
    anisotropy.tensors.emplace_back(tangential * Mat3::Identity() +
                                    (tissue.conductivity - tangential) * (radial * radial.transpose()).eval());
}

}  // namespace

TissueTable tissues_in_use(const HeadModel& head) {
    std::vector<char> used(std::numeric_limits<Label>::max() + 1);
    if (head.mesh) {
        for (const Label label : head.mesh->labels) used[label] = 1;
    }
    if (head.volume) {
        for (const Label label : head.volume->values) used[label] = label != 0 ? 1 : 0;
    }
    if (head.spheres) std::fill_n(used.begin() + 1, head.spheres->radii.size(), 1);
    TissueTable tissues = head.tissues;
    std::erase_if(tissues, [&](const Tissue& tissue) { return used[tissue.label] == 0; });
    return tissues;
}

void replace_conductivities(HeadModel& head, const TissueTable& table) {
    check_labels(table, head.mesh->labels);
    if (head.volume) check_labels(table, head.volume->values);
    TissueTable replaced = table;
    for (const Tissue& meshed : tissues_in_use(head)) {
        const Tissue& tissue = tissue_of(table, meshed.label);
        if (tissue.role == meshed.role) continue;
        if (!is_part_of(meshed.role, tissue.role)) {
            refuse(
                "label {} ('{}') has the role {}, but was meshed as {}. Keep the role, or mesh again with this table.",
                tissue.label, tissue.name, name_of(tissue.role), name_of(meshed.role));
        }
        note("label {} ('{}') takes its new conductivity, and keeps the role {} for placing sources", tissue.label,
             tissue.name, name_of(meshed.role));
        replaced[&tissue - table.data()].role = meshed.role;
    }
    head.tissues = std::move(replaced);
}

void make_skull_anisotropic(HeadModel& head, double ratio, SkullConstraint constraint) {
    // The radial value is the isotropic one over this power of the ratio.
    constexpr std::array powers{0.0, 1.0 / 2, 2.0 / 3, 1.0};
    TissueTable bones = tissues_in_use(head);
    std::erase_if(bones, [](const Tissue& tissue) { return tissue.role != Role::skull; });
    if (bones.empty())
        refuse(Problem::no_skull_to_make_anisotropic,
               "no tissue has the role skull, so an anisotropy of the skull has no effect. Leave it out.");
    for (Tissue& tissue : head.tissues) {
        if (find_tissue(bones, tissue.label) == nullptr) continue;
        if (has_tangential(tissue)) {
            refuse(Problem::skull_anisotropic_already, "'{}' has a tangential conductivity already.", tissue.name);
        }
        tissue.conductivity /= std::pow(ratio, powers[static_cast<std::size_t>(constraint)]);
        tissue.tangential = ratio * tissue.conductivity;
        note("'{}': {:.3g} S/m across the skull, {:.3g} along it", tissue.name, tissue.conductivity,
             ratio * tissue.conductivity);
    }
    const auto differs = [&](const Tissue& bone) { return bone.conductivity != bones.front().conductivity; };
    if (std::any_of(bones.begin(), bones.end(), differs)) {
        warn(Problem::skull_layers_counted_twice,
             "the skull's tissues differ in conductivity. If they are its layers, an anisotropy of the skull counts "
             "those twice.");
    }
}

Anisotropy radial_anisotropy(const HeadModel& head, const Vec3& centre) {
    const VolumeMesh& mesh = *head.mesh;
    Anisotropy anisotropy;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const Tissue& tissue = tissue_of(head.tissues, mesh.labels[cell]);
        if (has_tangential(tissue))
            add_layered(anisotropy, cell, tissue, (cell_centre(mesh, cell) - centre).normalized());
    }
    return anisotropy;
}

Anisotropy skull_anisotropy(const HeadModel& head) {
    const TissueTable used = tissues_in_use(head);
    if (std::none_of(used.begin(), used.end(), has_tangential)) return {};
    for (const Tissue& tissue : used) {
        if (!has_tangential(tissue) || tissue.role == Role::skull) continue;
        refuse(Problem::no_radial_direction,
               "'{}' has a tangential conductivity, but only the skull has a radial direction of its own.",
               tissue.name);
    }
    // Every kind of bone shapes the plate, whether or not it is anisotropic itself.
    const VolumeMesh& mesh = *head.mesh;
    std::vector<Index> bone;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (tissue_of(used, mesh.labels[cell]).role == Role::skull) bone.push_back(cell);
    }
    const Points normals = plate_normals(mesh, bone);
    Anisotropy anisotropy;
    for (std::size_t b = 0; b < bone.size(); ++b) {
        const Tissue& tissue = tissue_of(used, mesh.labels[bone[b]]);
        if (has_tangential(tissue)) add_layered(anisotropy, bone[b], tissue, normals[b]);
    }
    return anisotropy;
}

Anisotropy joined(const Anisotropy& first, const Anisotropy& second) {
    Anisotropy both;
    std::size_t a = 0;
    std::size_t b = 0;
    while (a < first.cells.size() || b < second.cells.size()) {
        const bool from_first =
            b == second.cells.size() || (a < first.cells.size() && first.cells[a] < second.cells[b]);
        both.cells.push_back(from_first ? first.cells[a] : second.cells[b]);
        both.tensors.push_back(from_first ? first.tensors[a++] : second.tensors[b++]);
    }
    return both;
}

}  // namespace headfield
