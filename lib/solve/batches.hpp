#pragma once

#include <algorithm>
#include <atomic>
#include <limits>
#include <vector>

#include "core/parallel.hpp"

namespace headfield::solve {

/// Gives each thread one workspace, and calls solve(batch, workspace) for every batch. Returns the largest result.
template <class MakeWorkspace, class Solve>
int for_each_batch(int batches, const MakeWorkspace& make_workspace, const Solve& solve,
                   int most_threads = std::numeric_limits<int>::max()) {
    std::vector<int> results(batches);
    std::atomic<int> next{0};
    parallel_for(std::min({batches, thread_limit(), most_threads}), 1, [&](std::ptrdiff_t) {
        if (next >= batches) return;
        try {
            auto work = make_workspace();
            for (int batch = next++; batch < batches; batch = next++) results[batch] = solve(batch, work);
        } catch (...) {
            next = batches;
            throw;
        }
    });
    return batches > 0 ? *std::max_element(results.begin(), results.end()) : 0;
}

}  // namespace headfield::solve
