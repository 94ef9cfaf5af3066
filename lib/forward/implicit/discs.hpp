#pragma once

#include "forward/fem/electrode_discs.hpp"
#include "forward/implicit/elements.hpp"

namespace headfield::forward::implicit {

/// On the smooth scalp, which no face of a cell follows.
std::vector<fem::Disc> discs_on_scalp(const Elements& elements, const MeshAnatomy& anatomy,
                                      const FiniteElectrodes& electrodes);

}  // namespace headfield::forward::implicit
