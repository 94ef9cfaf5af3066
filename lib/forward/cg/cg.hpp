#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Continuous Galerkin finite elements: linear tetrahedra and trilinear hexahedra.
Method cg_method();

/// Vertex-centred finite volumes on voxels. They have the unknowns of trilinear hexahedra, and so share all but the
/// matrix.
Method fvm_method();

}  // namespace headfield::forward
