#pragma once

#include "forward/boundary/shells.hpp"
#include "forward/fem/electrode_discs.hpp"
#include "forward/transfer.hpp"

namespace headfield::forward::boundary {

/// How each channel reads the potentials on the surfaces. The hat functions are the traces of the linear finite
/// elements, so electrodes and coils read them alike.
struct Readings {
    Eigen::MatrixXd values;        ///< vertices x channels
    std::vector<fem::Disc> discs;  ///< on the vertices
};
Readings readings(const HeadModel& head, const Shells& shells, std::span<const Sensor> sensors,
                  const FiniteElectrodes& electrodes);

}  // namespace headfield::forward::boundary
