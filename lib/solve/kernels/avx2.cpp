#include "solve/kernels/loops.hpp"

namespace headfield::solve {

Kernels avx2_kernels() {
    using Vector [[gnu::vector_size(32)]] = float;
    return Loops<Vector>::table("avx2");
}

}  // namespace headfield::solve
