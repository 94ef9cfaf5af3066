#pragma once

#include <cmath>

#include "image/volume.hpp"
#include "mesh/elements/volume_mesh.hpp"

// Carries values between a mesh's cells and a voxel grid.
namespace headfield {

/// Calls visit(point) for one point towards each corner of a cell. The mean of a quadratic over these points is its
/// mean over a tetrahedron or a parallelepiped.
template <class Visit>
void for_each_sample(const VolumeMesh& mesh, Index cell, const Visit& visit) {
    const double reach = 1 / std::sqrt(mesh.shape == CellShape::tetrahedron ? 5.0 : 3.0);
    const Vec3 centre = cell_centre(mesh, cell);
    for (const Index node : mesh.cell(cell)) visit(Vec3{centre + reach * (mesh.nodes[node] - centre)});
}

/// Calls visit(offset, weight) for the voxels of `grid` around `place`, which is in voxel indices, with their
/// trilinear weights.
template <class Visit>
void for_each_voxel_around(const Grid& grid, const Vec3& place, const Visit& visit) {
    if (!(place.cwiseAbs().maxCoeff() < 1e6)) return;
    const Eigen::Vector3i low = place.array().floor().cast<int>();
    for (int corner = 0; corner < 8; ++corner) {
        const Eigen::Vector3i at = low + Eigen::Vector3i{corner % 2, corner / 2 % 2, corner / 4};
        if (!grid.contains(at[0], at[1], at[2])) continue;
        visit(grid.offset(at[0], at[1], at[2]), (1 - (place - at.cast<double>()).array().abs()).prod());
    }
}

}  // namespace headfield
