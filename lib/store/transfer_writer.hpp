#pragma once

#include "forward/correction/fine_job.hpp"
#include "forward/method.hpp"
#include "store/transfer.hpp"

namespace headfield::store {

using PrepareJob = std::function<std::unique_ptr<forward::TransferJob>(const SensorSet& missing)>;

/// Solves, and writes each batch of rows as it finishes. Rows that an earlier run of the same job left behind are taken
/// over, if they are of the same `revision` of the numbers. `sensors` are the shard's, placed on the head. A corrected
/// system needs the `fine` job of the whole set, whose batches are dealt out among the shards.
void write_transfer(const std::string& path, const forward::System& system, const SensorSet& sensors,
                    const Shard& shard, const forward::TransferOptions& options, const PrepareJob& prepare,
                    int revision = 0, forward::FineJob* fine = nullptr);

}  // namespace headfield::store
