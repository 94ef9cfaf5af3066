#pragma once

#include "forward/symmetric/operators.hpp"

namespace headfield::forward::symmetric {

/// For unit dipoles along x, y and z, whose potential in an endless medium of 1 S/m is v.
struct DipoleIntegrals {
    Eigen::MatrixX3d potentials;  ///< of v over each triangle
    Eigen::MatrixX3d fluxes;      ///< of phi dv/dn, for each vertex
};
DipoleIntegrals dipole_integrals(const Boundary& boundary, const Vec3& position);

}  // namespace headfield::forward::symmetric
