#pragma once

#include <optional>
#include <vector>

#include "mesh/surface/surface.hpp"

namespace headfield {

/// A place where two surfaces, or two parts of one, touch or pass through each other.
struct Crossing {
    std::size_t first;
    std::size_t second;  ///< not less than `first`
    Vec3 place;
    std::size_t triangle_pairs;  ///< between these two surfaces in all
};

/// The crossing of the lowest-numbered pair, decided exactly. A triangle without area counts as one.
/// Each surface is closed and consistently oriented.
std::optional<Crossing> find_crossing(const std::vector<Surface>& surfaces);

/// The triangles of one such surface that touch or pass through another of its own, some more than once.
std::vector<Index> crossing_triangles(const Surface& surface);

}  // namespace headfield
