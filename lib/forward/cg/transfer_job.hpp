#pragma once

#include "forward/method.hpp"

namespace headfield::forward::cg {

/// By reciprocity, one solve for each sensor.
std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options);

}  // namespace headfield::forward::cg
