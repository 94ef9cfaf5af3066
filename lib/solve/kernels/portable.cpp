#include "solve/kernels/loops.hpp"

namespace headfield::solve {

Kernels portable_kernels() {
    using Vector [[gnu::vector_size(16)]] = float;
    return Loops<Vector>::table("portable");
}

}  // namespace headfield::solve
