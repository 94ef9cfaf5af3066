#pragma once

#include <functional>

#include "forward/boundary/shells.hpp"
#include "forward/method.hpp"

namespace headfield::forward::boundary {

/// Of unit dipoles along x, y and z, in an endless medium of 1 S/m.
Vec3 free_potentials(const Vec3& dipole, const Vec3& point);

/// What a transfer matrix's rows multiply.
struct SourceTerms {
    Eigen::Index count;
    std::function<Eigen::MatrixX3d(const Vec3& position)> at;  ///< for unit dipoles along x, y and z
    double least_depth;                                        ///< In edges. Nearer to a surface, gains are unreliable.
};
using MakeSourceTerms = std::function<SourceTerms(const HeadModel&, const Shells&)>;

/// Adds to those products what coils and contacts read of a source directly.
std::unique_ptr<ForwardModel> make_shell_model(HeadModel head, Transfer transfer, const MakeSourceTerms& make_terms);

/// Refuses a head that boundary elements cannot stand for.
System shell_system(const std::string& method, HeadModel head, int order);

}  // namespace headfield::forward::boundary
