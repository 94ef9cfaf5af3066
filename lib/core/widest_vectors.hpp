#pragma once

/// Compiles a function for several instruction sets, of which the loader picks the widest that the processor has.
#if defined(__x86_64__) && !defined(__clang__)
#define HEADFIELD_WIDEST_VECTORS [[gnu::target_clones("avx512f", "avx2", "default")]]
#else
#define HEADFIELD_WIDEST_VECTORS
#endif
