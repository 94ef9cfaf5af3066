#include "solve/kernels/loops.hpp"

namespace headfield::solve {

Kernels avx512_kernels() {
    using Vector [[gnu::vector_size(64)]] = float;
    return Loops<Vector>::table("avx512");
}

}  // namespace headfield::solve
