#pragma once

#include <functional>
#include <span>

#include "mesh/generate/size_field.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

/// Body-centred cubic lattices, whose Delaunay cells are well shaped, each where its spacing suits the size. The points
/// lie in the box around the surfaces, keep clear of them, and pass `is_wanted`.
Points lattice_points(std::span<const Surface> surfaces, const SizeField& sizes,
                      const std::function<bool(const Vec3&)>& is_wanted);

}  // namespace headfield
