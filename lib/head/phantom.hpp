#pragma once

#include <cstdint>
#include <functional>

#include "head/spheres.hpp"
#include "head/tissues.hpp"
#include "image/volume.hpp"

namespace headfield {

/// A head defined at every point, with x to the right, y to the front and z up. The origin is inside its brain.
struct Phantom {
    std::function<Label(const Vec3&)> label_at;
    Box bounds;
};

Phantom sphere_phantom(const Spheres& spheres);

/// The usual tissues of one to five shells, from the inside out. Refuses more shells.
TissueTable sphere_phantom_tissues(std::size_t shells);

/// An asymmetric adult head with a folded cortex, ventricles, a skull of varying thickness, a nose and a neck.
Phantom head_phantom(std::uint64_t seed);
TissueTable head_phantom_tissues();

/// The label at the centre of each cubic voxel, with air all around. A voxel's centre lies on the origin.
LabelVolume sample_labels(const Phantom& phantom, double voxel);

/// Where a ray from the origin first leaves the phantom.
Vec3 surface_along(const Phantom& phantom, const Vec3& direction);

}  // namespace headfield
