#pragma once

#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

/// A head of three smooth shells, for boundary elements: all that the skull holds, the skull, and the scalp. They are
/// star-shaped about the brain's centre, with triangles of about `edge` on the innermost. Each takes the label of the
/// largest tissue of its role. Refuses a head that lacks one of the roles.
VolumeMesh enclosing_shells(const LabelVolume& head, const TissueTable& tissues, double edge);

}  // namespace headfield
