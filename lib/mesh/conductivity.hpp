#pragma once

#include "mesh/head_model.hpp"

namespace headfield {

/// Gives a meshed head new conductivities. Refuses a table that lacks one of its labels or changes a role, since the
/// mesh and the sources depend on those.
void replace_conductivities(HeadModel& head, const TissueTable& table);

/// Tensors for the cells of tissues with a tangential conductivity, with the radial direction pointing from `centre`.
Anisotropy radial_anisotropy(const HeadModel& head, const Vec3& centre);

}  // namespace headfield
