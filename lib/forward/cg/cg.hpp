#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Continuous Galerkin finite elements: linear tetrahedra and trilinear hexahedra.
Method cg_method();

}  // namespace headfield::forward
