#include "mesh/conductivity.hpp"

#include <set>

namespace headfield {

void replace_conductivities(HeadModel& head, const TissueTable& table) {
    check_labels(table, head.mesh->labels);
    const std::set<Label> used{head.mesh->labels.begin(), head.mesh->labels.end()};
    for (const Label label : used) {
        const Role meshed = tissue_of(head.tissues, label).role;
        const Tissue& tissue = tissue_of(table, label);
        if (tissue.role == meshed) continue;
        refuse("label {} ('{}') has the role {}, but was meshed as {}. Keep the role, or mesh again with this table.",
               label, tissue.name, name_of(tissue.role), name_of(meshed));
    }
    head.tissues = table;
}

Anisotropy radial_anisotropy(const HeadModel& head, const Vec3& centre) {
    const VolumeMesh& mesh = *head.mesh;
    Anisotropy anisotropy;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const Tissue& tissue = tissue_of(head.tissues, mesh.labels[cell]);
        const double tangential = tissue.tangential.value_or(tissue.conductivity);
        if (tangential == tissue.conductivity) continue;
        const Vec3 radial = (cell_centre(mesh, cell) - centre).normalized();
        anisotropy.cells.push_back(cell);
        anisotropy.tensors.emplace_back(tangential * Mat3::Identity() +
                                        (tissue.conductivity - tangential) * (radial * radial.transpose()).eval());
    }
    return anisotropy;
}

}  // namespace headfield
