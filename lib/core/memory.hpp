#pragma once

#include <string>

namespace headfield {

struct MemoryGrant {
    double bytes;
    std::string source;  ///< what sets the limit
};

/// The least that the machine, the control group, the process's limits and Slurm allow. HEADFIELD_MEMORY_GB overrides
/// it.
MemoryGrant granted_memory();

/// Whether a job with this estimate may fit. The estimate gets the benefit of the doubt.
bool may_fit(double bytes);

/// Fails, with the estimate, unless it may.
void require_memory(double bytes, const std::string& remedy);

/// Fails unless the disk of `path` has room for so many bytes.
void require_disk(const std::string& path, double bytes, const std::string& remedy = "write elsewhere");

}  // namespace headfield
