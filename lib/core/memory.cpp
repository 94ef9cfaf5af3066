#include "core/memory.hpp"

#include <sys/resource.h>
#include <sys/sysinfo.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "core/error.hpp"

namespace headfield {
namespace {

namespace fs = std::filesystem;

/// 0 if it is not set.
double number_in(const char* variable) {
    const char* text = std::getenv(variable);
    return text != nullptr ? std::strtod(text, nullptr) : 0;
}

/// To two significant digits.
double in_gigabytes(double bytes) {
    return std::stod(fmt::format("{:.2g}", bytes / 1e9));
}

void lower(MemoryGrant& grant, double bytes, const char* source) {
    if (bytes > 0 && bytes < grant.bytes) grant = {bytes, source};
}

/// A group is held to the limits of those above it too. Each line of the list is "number:controllers:path".
void lower_by_control_groups(MemoryGrant& grant) {
    std::ifstream groups{"/proc/self/cgroup"};
    for (std::string line; std::getline(groups, line);) {
        const bool is_unified = line.starts_with("0::");
        if (!is_unified && line.find(":memory:") == std::string::npos) continue;
        const fs::path root = is_unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
        for (fs::path group = fs::path{line.substr(line.find(':', line.find(':') + 1) + 1)}.relative_path();;
             group = group.parent_path()) {
            double bytes = 0;
            std::ifstream{root / group / (is_unified ? "memory.max" : "memory.limit_in_bytes")} >> bytes;
            lower(grant, bytes, "the control group");
            if (group.empty()) break;
        }
    }
}

}  // namespace

MemoryGrant granted_memory() {
    if (const double given = number_in("HEADFIELD_MEMORY_GB"); given > 0) return {1e9 * given, "HEADFIELD_MEMORY_GB"};
    struct sysinfo machine {};
    sysinfo(&machine);
    MemoryGrant grant{static_cast<double>(machine.totalram + machine.totalswap) * machine.mem_unit, "the machine"};
    lower_by_control_groups(grant);
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
        if (rlimit limit{}; getrlimit(resource, &limit) == 0)
            lower(grant, static_cast<double>(limit.rlim_cur), "ulimit");
    }
    constexpr double mebibyte = 1024 * 1024;
    lower(grant, mebibyte * number_in("SLURM_MEM_PER_NODE"), "Slurm");
    if (number_in("SLURM_MEM_PER_NODE") == 0)
        lower(grant, mebibyte * number_in("SLURM_MEM_PER_CPU") * number_in("SLURM_CPUS_ON_NODE"), "Slurm");
    return grant;
}

bool may_fit(double bytes) {
    return 0.8 * bytes <= granted_memory().bytes;
}

void require_memory(double bytes, const std::string& remedy) {
    if (may_fit(bytes)) return;
    const auto [granted, source] = granted_memory();
    fail(
        "this needs about {:g} GB of memory, and {} grants {:g} GB. Grant more, or {}. HEADFIELD_MEMORY_GB overrides "
        "the grant.",
        in_gigabytes(bytes), source, in_gigabytes(granted), remedy);
}

void require_disk(const std::string& path, double bytes, const std::string& remedy) {
    std::error_code error;
    const auto free = static_cast<double>(fs::space(fs::absolute(path).parent_path(), error).available);
    // Some file systems report no free space at all, whatever they have.
    if (error || free == 0 || free >= bytes) return;
    fail("{}: needs {:.3g} GB, and its disk has {:.3g} GB free. Make room, or {}.", path, bytes / 1e9, free / 1e9,
         remedy);
}

}  // namespace headfield
