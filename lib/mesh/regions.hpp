#pragma once

#include <vector>

#include "mesh/topology.hpp"

namespace headfield {

/// The faces among `interfaces` that border on the air around the head, rather than on enclosed air.
std::vector<Face> outer_faces(const VolumeMesh& mesh, const std::vector<Face>& interfaces);

/// 1 for each cell inside the skull: the brain, the CSF joined to it, whatever those enclose, and tissue of the role
/// `other` that lines the cavity, such as dura and venous sinuses. Refuses a mesh without brain.
std::vector<char> find_intracranial_cells(const VolumeMesh& mesh, const TissueTable& tissues, const NodeCells& around,
                                          const std::vector<Face>& interfaces);

}  // namespace headfield
