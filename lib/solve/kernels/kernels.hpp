#pragma once

#include <cstddef>
#include <cstdint>

#include "solve/lanes.hpp"

namespace headfield::solve {

struct Entry {
    std::int32_t column;
    float value;
};

/// Kernels look this many entries ahead, so each array of entries starts and ends with as many spare ones.
inline constexpr int entry_lookahead = 96;

struct RowsView {
    const std::uint32_t* starts;
    const Entry* entries;
};

/// A matrix A = L + D + U, and the prolongation P from the next coarser level.
struct LevelView {
    std::int32_t size;
    RowsView lower;
    RowsView upper;
    RowsView prolongation;
    const float* inverse_diagonal;
};

/// The change to a residual that is fused into the next sweep: r -= alpha z + mean.
struct Update {
    Lanes alpha;
    Lanes mean;
};

/// The arrays of a CellMatrix.
struct CellsView {
    std::ptrdiff_t count;
    const std::int32_t* neighbours;
    const std::int32_t* stencils;
    const float* blocks;
    const std::int32_t* nodes;
};

/// As their namesakes in Kernels, with a block for each entry. They use the first half of what has wide lanes, and add
/// to `dots` and `sums`.
struct CellKernels {
    void (*sweep_from_zero)(const CellsView& a, const Update& update, NarrowLanes* r, NarrowLanes* z);
    void (*restrict_residual)(const CellsView& a, const NarrowLanes* z, Lanes* coarse);
    void (*prolong)(const CellsView& a, const Lanes* coarse, NarrowLanes* z);
    void (*sweep_back)(const CellsView& a, const NarrowLanes* r, NarrowLanes* z, double* dots, double* sums);
    void (*multiply)(const CellsView& a, const NarrowLanes* p, NarrowLanes* q, double* dots);
};

/// The solver's inner loops, compiled once for each instruction set.
struct Kernels {
    const char* name;

    /// Updates r, and then a forward Gauss-Seidel sweep from zero: z = (L + D)^-1 r.
    void (*sweep_from_zero)(const LevelView& a, const Update& update, Lanes* r, Lanes* z);
    /// Straight after that sweep, where the residual is -U z: coarse += P^T (r - A z).
    void (*restrict_residual)(const LevelView& a, const Lanes* z, Lanes* coarse);
    /// z += P coarse
    void (*prolong)(const LevelView& a, const Lanes* coarse, Lanes* z);
    /// A backward Gauss-Seidel sweep on A z = r. Gives r . z and the sum of r.
    void (*sweep_back)(const LevelView& a, const Lanes* r, Lanes* z, double* dots, double* sums);
    /// q = A p. Gives p . q.
    void (*multiply)(const LevelView& a, const Lanes* p, Lanes* q, double* dots);
    /// x += alpha p, and then p = z + beta p.
    void (*advance)(std::int32_t size, const Lanes& alpha, const Lanes& beta, const Lanes* z, Lanes* p, Lanes* x);

    CellKernels tetrahedra;
    CellKernels hexahedra;
};

Kernels portable_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();

}  // namespace headfield::solve
