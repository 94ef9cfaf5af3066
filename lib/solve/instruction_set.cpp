#include "solve/instruction_set.hpp"

#include <cstdlib>

#include "core/names.hpp"

#ifdef __x86_64__
#include <pmmintrin.h>
#endif

namespace headfield::solve {

std::vector<Kernels> available_kernels() {
    std::vector<Kernels> available;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) available.push_back(avx512_kernels());
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) available.push_back(avx2_kernels());
#endif
    available.push_back(portable_kernels());
    return available;
}

Kernels chosen_kernels() {
    const char* wanted = std::getenv("HEADFIELD_SIMD");
    std::vector<std::string> names;
    for (const auto& kernels : available_kernels()) {
        if (wanted == nullptr || *wanted == '\0' || lower_case(wanted) == kernels.name) return kernels;
        names.emplace_back(kernels.name);
    }
    refuse("HEADFIELD_SIMD is '{}'. Unset it, or use one that this processor has: {}.", wanted, listed(names));
}

#ifdef __x86_64__
FlushDenormals::FlushDenormals() : saved_{_mm_getcsr()} {
    _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
}

FlushDenormals::~FlushDenormals() {
    _mm_setcsr(saved_);
}
#else
FlushDenormals::FlushDenormals() = default;
FlushDenormals::~FlushDenormals() = default;
#endif

}  // namespace headfield::solve
