#pragma once

#include "core/units.hpp"
#include "mesh/elements/volume_mesh.hpp"
#include "mesh/surface/nested_surfaces.hpp"

namespace headfield {

/// Smooth shells need fewer nodes than a folded cortex, so they can afford shorter edges than label volumes.
inline constexpr double default_surface_size = 1.5 * units::mm;

/// Refuses a table whose conducting tissues are not exactly the labels 1 to `surface_count`.
void check_layers(const TissueTable& tissues, std::size_t surface_count);

/// Tetrahedra whose edges are about `size` long at the surface of the brain. The surfaces keep their exact shape.
VolumeMesh fill_surfaces(const NestedSurfaces& nested, const TissueTable& tissues, double size);

/// For boundary elements, where the tetrahedra only tell which tissue lies where.
VolumeMesh fill_keeping_triangles(const NestedSurfaces& nested, const TissueTable& tissues);

}  // namespace headfield
