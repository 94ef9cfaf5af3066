#pragma once

#include "forward/method.hpp"

// What several methods are checked against.
namespace headfield::forward {

/// For nested surfaces: quadratic elements on the tetrahedra between them, which are first cut in eight.
FinerSystem elements_between_surfaces(const System& system, const Points& focus);

/// The same method on hexahedra that are cut in eight; or quadratic elements on the same tetrahedra.
FinerSystem finer_cells(const System& system, const Points& focus);

/// Fails unless the system may fit in memory with eight times the cells.
void require_memory_to_halve(const System& system);

}  // namespace headfield::forward
