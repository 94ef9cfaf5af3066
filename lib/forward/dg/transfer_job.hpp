#pragma once

#include "forward/fem/electrode_loads.hpp"
#include "forward/method.hpp"

namespace headfield::forward::dg {

/// Where a point electrode's current enters: in the one cell under it, or around a contact.
fem::Shares contact_shares(const HeadModel& head, const MeshAnatomy& anatomy, const Sensor& sensor);

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options);

}  // namespace headfield::forward::dg
