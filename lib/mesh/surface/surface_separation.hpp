#pragma once

#include <optional>

#include "core/units.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

inline constexpr double least_surface_gap = 0.5 * units::mm;
inline constexpr double farthest_surface_move = 3 * units::mm;

struct Separation {
    int vertices = 0;
    double farthest = 0;
    Vec3 place = Vec3::Zero();  ///< of the farthest move
};

/// Where `outer` touches or enters `inner`, moves it outward until the least gap lies between them. Changes nothing and
/// returns nothing if they are clear of each other, or if it would take more than the farthest move. Both face outward.
std::optional<Separation> separate(const Surface& inner, Surface& outer);

}  // namespace headfield
