#pragma once

#include <vector>

#include "mesh/head_model.hpp"

namespace headfield::forward {

/// The potential and the current density at the centre of each cell of a head. The potential's mean over the cells that
/// border on air is zero.
struct Flow {
    HeadModel head;
    std::vector<double> potentials;
    Points current_densities;
};

}  // namespace headfield::forward
