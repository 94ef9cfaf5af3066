#pragma once

#include <array>
#include <optional>
#include <span>

#include "mesh/elements/volume_mesh.hpp"

// Linear and trilinear shape functions, on the unit simplex and the unit cube.
namespace headfield {

/// One column for each node of an element.
using CornerVectors = Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::ColMajor, 3, 10>;

struct ElementPoint {
    Vec3 position;
    CornerVectors gradients;  ///< of the shape functions, in the world frame
    double jacobian;          ///< positive in a valid cell
};
ElementPoint element_point(const VolumeMesh& mesh, Index cell, const Vec3& local);

/// The value of each corner's shape function; zero past the last corner.
std::array<double, 8> shape_values(CellShape shape, const Vec3& local);

/// Of a hexahedron, in the unit cube.
inline constexpr std::array<std::array<int, 3>, 8> cube_corners{
    {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};

struct QuadraturePoint {
    Vec3 local;
    double weight;
};

/// Exact for the stiffness of a tetrahedron or a parallelepiped, and for the volume of any cell.
std::span<const QuadraturePoint> quadrature(CellShape shape);

Vec3 reference_centre(CellShape shape);
double cell_volume(const VolumeMesh& mesh, Index cell);

/// Where a point lies in the reference cell; nothing if it is outside the cell.
std::optional<Vec3> local_coordinates(const VolumeMesh& mesh, Index cell, const Vec3& point);

/// A point on a face belongs to the cells on both sides.
inline bool cell_contains(const VolumeMesh& mesh, Index cell, const Vec3& point) {
    return local_coordinates(mesh, cell, point).has_value();
}

}  // namespace headfield
