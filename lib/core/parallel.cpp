#include "core/parallel.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <cstdlib>
#include <future>
#include <memory>

#include "core/diagnostics.hpp"

#ifdef HEADFIELD_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

namespace headfield {
namespace {

/// TBB is not built for ThreadSanitizer, which must be told what it orders: the start of a loop before each chunk, and
/// each chunk before the end.
class Order {
public:
#ifdef HEADFIELD_THREAD_SANITIZER
    void give() {
        __tsan_release(this);
    }
    void take() {
        __tsan_acquire(this);
    }
#else
    void give() {}
    void take() {}
#endif
};

}  // namespace

int granted_threads() {
    const int by_affinity = tbb::info::default_concurrency();
    // Slurm, Grid Engine, PBS and LSF do not always bind a job to its cores.
    for (const char* variable : {"SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC"}) {
        const char* value = std::getenv(variable);
        const long granted = value != nullptr ? std::strtol(value, nullptr, 10) : 0;
        if (granted > 0) return static_cast<int>(std::min<long>(granted, by_affinity));
    }
    return by_affinity;
}

void set_thread_limit(int threads) {
    static std::unique_ptr<tbb::global_control> limit;
    limit.reset();
    limit = std::make_unique<tbb::global_control>(tbb::global_control::max_allowed_parallelism, threads);
}

int thread_limit() {
    return static_cast<int>(tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
}

void parallel_chunks(std::ptrdiff_t count, std::ptrdiff_t chunk,
                     const std::function<void(std::ptrdiff_t, std::ptrdiff_t)>& work) {
    const std::ptrdiff_t chunks = (count + chunk - 1) / chunk;
    Order start;
    Order end;
    Diagnostics* const sink = ReportingTo::sink();
    const auto run = [&](std::ptrdiff_t k) {
        start.take();
        const ReportingTo same{sink};
        work(k * chunk, std::min(count, (k + 1) * chunk));
        end.give();
    };
    start.give();
    // Isolation keeps a thread that waits in an inner loop from starting a second chunk of the outer one.
    tbb::this_task_arena::isolate(
        [&] { tbb::parallel_for(std::ptrdiff_t{0}, chunks, run, tbb::simple_partitioner{}); });
    end.take();
}

void side_by_side(const std::function<void()>& first, const std::function<void()>& second) {
    if (thread_limit() == 1) {
        first();
        second();
        return;
    }
    // Not a task of TBB, whose thread would then be isolated from the loops of `second`.
    auto done = std::async(std::launch::async, [&first, sink = ReportingTo::sink()] {
        const ReportingTo same{sink};
        first();
    });
    second();
    done.get();
}

}  // namespace headfield
