#pragma once

#include <vector>

#include "mesh/elements/topology.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

/// One triangle for each face of a tetrahedron, and two for each of a hexahedron.
std::vector<Triangle> triangulate(const std::vector<Face>& faces);

/// The face's outward normal times its area.
Vec3 area_vector(const VolumeMesh& mesh, const Face& face);

/// The faces among `interfaces` that border on the air around the head, rather than on enclosed air.
std::vector<Face> outer_faces(const VolumeMesh& mesh, const std::vector<Face>& interfaces);

/// 1 for each cell inside the skull, as `find_intracranial_pieces` decides. Refuses a mesh without brain.
std::vector<char> find_intracranial_cells(const VolumeMesh& mesh, const TissueTable& tissues, const NodeCells& around,
                                          const std::vector<Face>& interfaces);

}  // namespace headfield
