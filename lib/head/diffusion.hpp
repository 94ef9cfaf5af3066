#pragma once

#include <optional>

#include "image/volume.hpp"

namespace headfield {

/// A symmetric tensor as xx, yy, zz, xy, xz, yz.
using PackedTensor = Eigen::Matrix<float, 6, 1>;

/// Diffusion tensors along the world's axes, in any one unit. A voxel without data is zero.
using TensorVolume = Volume<PackedTensor>;

PackedTensor pack_tensor(const Mat3& tensor);
Mat3 unpack_tensor(const PackedTensor& packed);

bool is_positive_definite(const Mat3& tensor);

/// The fractional anisotropy of no tensor, positive definite or not, is larger.
inline constexpr double largest_fa = 1.2248;

/// The tensor of trace 3 that is symmetric about the unit vector `fibre` and has this fractional anisotropy. From 1
/// up, it is not positive definite.
Mat3 prolate_tensor(const Vec3& fibre, double fa);

/// The unit vectors along a grid's axes, as columns. Those of a sheared grid give way to the nearest orthogonal ones.
Mat3 voxel_axes(const Grid& grid);

/// Fibres run on along their own direction, unless a component has the wrong sign (Schilling et al. 2019). Gives the
/// voxel axis whose mirroring makes them clearly more continuous, if there is one.
std::optional<int> mirrored_axis(const TensorVolume& volume);

}  // namespace headfield
