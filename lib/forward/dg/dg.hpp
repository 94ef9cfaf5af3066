#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Discontinuous Galerkin elements, on tetrahedra or hexahedra.
Method dg_method();

}  // namespace headfield::forward
