#pragma once

#include "image/volume.hpp"

namespace headfield {

/// A map from one space to another. Each voxel holds the place, in metres, to which its centre goes.
class Warp {
public:
    explicit Warp(Volume<Eigen::Vector3f> places);

    /// Linear between voxels. Beyond them it goes on as the affine part does.
    Vec3 operator()(const Vec3& point) const;

    /// The point that goes to `place`.
    Vec3 origin_of(const Vec3& place) const;

    /// The map back, on a grid in the other space.
    Warp inverse(const Grid& grid) const;

    /// The affine map that is nearest in the least-squares sense.
    const Affine& affine() const { return affine_; }
    const Volume<Eigen::Vector3f>& places() const { return places_; }

    /// The derivative. Its determinant is negative where the map folds.
    Mat3 jacobian(const Vec3& point) const;

private:
    Volume<Eigen::Vector3f> places_;
    Affine to_voxel_;
    Affine affine_;
};

}  // namespace headfield
