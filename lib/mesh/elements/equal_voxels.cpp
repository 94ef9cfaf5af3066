#include "mesh/elements/equal_voxels.hpp"

#include "mesh/elements/element.hpp"

namespace headfield {

Mat3 voxel_edges(const HeadModel& head, std::string_view method) {
    if (!head.mesh || head.mesh->shape != CellShape::hexahedron)
        refuse(Problem::no_equal_voxels, "the method {} needs voxels.", method);
    const VolumeMesh& mesh = *head.mesh;
    const auto arm = [&](Index c, int k) { return Vec3{mesh.nodes[mesh.cell(c)[k]] - mesh.nodes[mesh.cell(c)[0]]}; };
    Mat3 edges;
    edges << arm(0, 1), arm(0, 3), arm(0, 4);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        for (int k = 1; k < 8; ++k) {
            if (arm(cell, k).isApprox(edges * Eigen::Vector3i::Map(cube_corners[k].data()).cast<double>(), 1e-3))
                continue;
            refuse(Problem::no_equal_voxels, "the method {} needs equal voxels, unlike that at {}.", method,
                   describe(cell_centre(mesh, cell)));
        }
    }
    return edges;
}

}  // namespace headfield
