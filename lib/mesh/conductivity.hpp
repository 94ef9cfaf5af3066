#pragma once

#include <array>

#include "mesh/head_model.hpp"

namespace headfield {

/// Gives a meshed head new conductivities. The head keeps its roles, since the sources depend on those. A table may
/// count a tissue to a wider compartment, such as CSF to the brain; one that changes a role otherwise, or lacks a
/// label, is refused.
void replace_conductivities(HeadModel& head, const TissueTable& table);

/// How an isotropic conductivity s becomes a radial one r and a tangential one t (Lanfer 2007). The first and last are
/// named for the value that changes.
enum class SkullConstraint {
    tangential,  ///< r = s
    wang,        ///< r t = s^2
    volume,      ///< r t^2 = s^3
    radial,      ///< t = s
};
template <>
inline constexpr auto enum_names<SkullConstraint> = std::array{"tangential", "wang", "volume", "radial"};

/// Makes each tissue of the role skull conduct `ratio` times better along the skull than across it. Refuses a head
/// without skull, or whose skull has a tangential conductivity already.
void make_skull_anisotropic(HeadModel& head, double ratio, SkullConstraint constraint);

/// Tensors for the cells of tissues with a tangential conductivity, with the radial direction pointing from `centre`.
Anisotropy radial_anisotropy(const HeadModel& head, const Vec3& centre);

/// The same with the radial direction normal to the smoothed mid-skull surface. Refuses a tangential conductivity in
/// any other tissue.
Anisotropy skull_anisotropy(const HeadModel& head);

/// The tensors of two sets that share no cell.
Anisotropy joined(const Anisotropy& first, const Anisotropy& second);

/// The rows of the head's table that its cells or shells use.
TissueTable tissues_in_use(const HeadModel& head);

inline bool has_tangential(const Tissue& tissue) {
    return tissue.tangential.value_or(tissue.conductivity) != tissue.conductivity;
}

}  // namespace headfield
