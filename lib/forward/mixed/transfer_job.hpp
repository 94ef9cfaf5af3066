#pragma once

#include "forward/method.hpp"

namespace headfield::forward::mixed {

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options);

}  // namespace headfield::forward::mixed
