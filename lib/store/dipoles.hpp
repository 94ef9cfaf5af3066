#pragma once

#include <string>

#include "inverse/dipoles/dipole_fit.hpp"

namespace headfield::store {

void write_dipoles(const std::string& path, const inverse::DipoleFit& fit);
inverse::DipoleFit read_dipoles(const std::string& path);

}  // namespace headfield::store
