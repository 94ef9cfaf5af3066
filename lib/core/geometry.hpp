#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cstdint>
#include <string>
#include <vector>

namespace headfield {

using Vec3 = Eigen::Vector3d;
using Mat3 = Eigen::Matrix3d;
using Affine = Eigen::Affine3d;
using Box = Eigen::AlignedBox3d;
using Points = std::vector<Vec3>;

/// Number of a node, cell, face or unknown.
using Index = std::int32_t;

Box bounding_box(const Points& points);

/// `count` unit vectors spread evenly over the sphere, from +z down to -z.
Points fibonacci_directions(int count);

/// The order that visits the points along a Morton curve, so that neighbours in space are close in memory.
std::vector<Index> morton_order(const Points& points);

/// "(1.0, -2.5, 3.0) mm", for messages.
std::string describe(const Vec3& position);

}  // namespace headfield
