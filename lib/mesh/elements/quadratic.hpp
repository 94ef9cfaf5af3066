#pragma once

#include "mesh/elements/element.hpp"

// Quadratic shape functions on triangles and tetrahedra: first the corners', then those of `tetrahedron_edges`.
namespace headfield {

using ShapeValues = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, 10, 1>;

/// From the three or four linear ones at the same place.
ShapeValues quadratic_values(const ShapeValues& linear);

/// Along the axes of the reference tetrahedron. On the face z = 0, the triangle's are in columns 0 to 2 and 4 to 6.
Eigen::Matrix<double, 3, 10> quadratic_slopes(const Vec3& local);

/// Eight points that are exact for cubics, and so for the volume of a curved tetrahedron (Zhang, Cui and Liu 2009).
std::span<const QuadraturePoint> cubic_quadrature();

}  // namespace headfield
