#pragma once

#include "forward/fem/electrode_loads.hpp"
#include "forward/method.hpp"
#include "forward/mixed/elements.hpp"

namespace headfield::forward::mixed {

/// The cell's potential, or at the scalp that of its outer face, continued to the point along the cell's mean gradient.
fem::Shares shares_at(const Elements& elements, const MeshAnatomy& anatomy, const Sensor& sensor);

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options);

}  // namespace headfield::forward::mixed
