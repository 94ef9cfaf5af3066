#pragma once

#include "forward/cg/magnetic_loads.hpp"
#include "forward/method.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward::cg {

/// By reciprocity, one solve for each sensor.
std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options);

/// The same with other loads for MEG, which are made only if there are coils.
using MakeMagneticLoads = std::function<MagneticLoads(const HeadModel&, const MeshAnatomy&)>;
std::unique_ptr<TransferJob> prepare_nodal_transfer(const System& system, const SensorSet& sensors,
                                                    const TransferOptions& options, const MakeMagneticLoads& magnetic);

}  // namespace headfield::forward::cg
