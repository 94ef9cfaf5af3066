#pragma once

#include <vector>

#include "solve/kernels/kernels.hpp"

namespace headfield::solve {

/// The kernels that this processor can run, the fastest first.
std::vector<Kernels> available_kernels();

/// The fastest, or those that the environment variable HEADFIELD_SIMD names.
Kernels chosen_kernels();

/// While it lives, this thread rounds denormal numbers to zero. A point load decays into them far from its node, and
/// each costs a hundred cycles.
class FlushDenormals {
public:
    FlushDenormals();
    ~FlushDenormals();
    FlushDenormals(const FlushDenormals&) = delete;
    FlushDenormals& operator=(const FlushDenormals&) = delete;

private:
    [[maybe_unused]] unsigned saved_ = 0;
};

}  // namespace headfield::solve
