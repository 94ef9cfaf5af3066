#pragma once

#include "forward/method.hpp"

namespace headfield::forward::bem {

/// A row takes a source's potentials at the vertices, in an endless medium of 1 S/m, to a channel's reading.
std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options);

}  // namespace headfield::forward::bem
