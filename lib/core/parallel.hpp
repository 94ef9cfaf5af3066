#pragma once

#include <cstddef>
#include <functional>

namespace headfield {

/// The cores that CPU affinity and the batch scheduler grant this process.
int granted_threads();

/// Limits every parallel loop of the process.
void set_thread_limit(int threads);
int thread_limit();

/// Calls work(begin, end) on consecutive chunks of [0, count). The chunks do not depend on the number of threads, so
/// neither does a result that is combined chunk by chunk. An exception cancels the loop and reaches the caller.
void parallel_chunks(std::ptrdiff_t count, std::ptrdiff_t chunk,
                     const std::function<void(std::ptrdiff_t, std::ptrdiff_t)>& work);

/// Runs `first`, which is brief or mostly waits for files, beside `second`. With one thread, it runs them in turn.
void side_by_side(const std::function<void()>& first, const std::function<void()>& second);

/// Calls work(i) for each i in [0, count), `chunk` at a time on one thread.
template <class Work>
void parallel_for(std::ptrdiff_t count, std::ptrdiff_t chunk, const Work& work) {
    parallel_chunks(count, chunk, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        for (auto i = begin; i < end; ++i) work(i);
    });
}

}  // namespace headfield
