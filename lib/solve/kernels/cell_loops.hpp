#pragma once

#include "solve/kernels/kernels.hpp"

// As in loops.hpp, everything is a member of one template. `Tag` differs between the instruction sets.
namespace headfield::solve {

template <class Tag, int Corners>
class CellLoops {
public:
    static CellKernels table() { return {sweep_from_zero, restrict_residual, prolong, sweep_back, multiply}; }

private:
    using Vector [[gnu::vector_size(sizeof(NarrowLanes))]] = float;
    static constexpr int faces = Corners == 4 ? 4 : 6;
    static constexpr std::ptrdiff_t block_size = std::ptrdiff_t{Corners} * Corners;

    /// A cell's unknowns, in registers.
    struct Cell {
        Vector at[Corners];  // NOLINT(modernize-avoid-c-arrays)
    };
    static Cell* cells(NarrowLanes* x) { return reinterpret_cast<Cell*>(x); }
    static const Cell* cells(const NarrowLanes* x) { return reinterpret_cast<const Cell*>(x); }
    static Vector& first_half(Lanes& lanes) { return *reinterpret_cast<Vector*>(&lanes); }
    static const Vector& first_half(const Lanes& lanes) { return *reinterpret_cast<const Vector*>(&lanes); }

    static const float* block(const CellsView& a, std::ptrdiff_t cell, int number) {
        return a.blocks + (std::ptrdiff_t{a.stencils[cell]} * (faces + 2) + number) * block_size;
    }

    /// sum += block (x - offset)
    [[gnu::always_inline]] static void add(Cell& sum, const float* block, const Cell& x,
                                           const Vector& offset = Vector{}) {
#pragma GCC unroll 8
        for (int j = 0; j < Corners; ++j) {
            const Vector value = x.at[j] - offset;
#pragma GCC unroll 8
            for (int i = 0; i < Corners; ++i) sum.at[i] += block[j * Corners + i] * value;
        }
    }

    /// The part of a cell's rows that lies in the cells from `first` to before `end`.
    [[gnu::always_inline]] static Cell coupled(const CellsView& a, std::ptrdiff_t cell, std::ptrdiff_t first,
                                               std::ptrdiff_t end, const NarrowLanes* x,
                                               const Vector& offset = Vector{}) {
        Cell sum{};
        for (int side = 0; side < faces; ++side) {
            const std::int32_t other = a.neighbours[cell * faces + side];
            if (other >= first && other < end) add(sum, block(a, cell, 2 + side), cells(x)[other], offset);
        }
        return sum;
    }

    /// z = D^-1 (r - others) for one cell.
    [[gnu::always_inline]] static void relax(const CellsView& a, std::ptrdiff_t cell, Cell others, const NarrowLanes* r,
                                             NarrowLanes* z) {
#pragma GCC unroll 8
        for (int k = 0; k < Corners; ++k) others.at[k] = cells(r)[cell].at[k] - others.at[k];
        Cell value{};
        add(value, block(a, cell, 1), others);
        cells(z)[cell] = value;
    }

    [[gnu::always_inline]] static void add_to(double* sums, const Vector& value) {
        for (int lane = 0; lane < narrow_lane_count; ++lane) sums[lane] += value[lane];
    }

    static void sweep_from_zero(const CellsView& a, const Update& update, NarrowLanes* r, NarrowLanes* z) {
        const Vector alpha = first_half(update.alpha);
        const Vector mean = first_half(update.mean);
        for (std::ptrdiff_t cell = 0; cell < a.count; ++cell) {
            for (int k = 0; k < Corners; ++k) cells(r)[cell].at[k] -= mean + alpha * cells(z)[cell].at[k];
            relax(a, cell, coupled(a, cell, 0, cell, z), r, z);
        }
    }

    static void restrict_residual(const CellsView& a, const NarrowLanes* z, Lanes* coarse) {
        for (std::ptrdiff_t cell = 0; cell < a.count; ++cell) {
            const Cell sum = coupled(a, cell, cell, a.count, z);
#pragma GCC unroll 8
            for (int k = 0; k < Corners; ++k) first_half(coarse[a.nodes[cell * Corners + k]]) -= sum.at[k];
        }
    }

    static void prolong(const CellsView& a, const Lanes* coarse, NarrowLanes* z) {
        for (std::ptrdiff_t cell = 0; cell < a.count; ++cell) {
            for (int k = 0; k < Corners; ++k) cells(z)[cell].at[k] += first_half(coarse[a.nodes[cell * Corners + k]]);
        }
    }

    static void sweep_back(const CellsView& a, const NarrowLanes* r, NarrowLanes* z, double* dots, double* sums) {
        for (std::ptrdiff_t cell = a.count - 1; cell >= 0; --cell) {
            relax(a, cell, coupled(a, cell, 0, a.count, z), r, z);
            Vector dot{};
            Vector sum{};
            for (int k = 0; k < Corners; ++k) {
                dot += cells(r)[cell].at[k] * cells(z)[cell].at[k];
                sum += cells(r)[cell].at[k];
            }
            add_to(dots, dot);
            add_to(sums, sum);
        }
    }

    static void multiply(const CellsView& a, const NarrowLanes* p, NarrowLanes* q, double* dots) {
        for (std::ptrdiff_t cell = 0; cell < a.count; ++cell) {
            const Cell& own = cells(p)[cell];
            // Rows sum to zero, so differences may stand for values.
            Cell sum = coupled(a, cell, 0, a.count, p, own.at[0]);
            add(sum, block(a, cell, 0), own, own.at[0]);
            Vector dot{};
#pragma GCC unroll 8
            for (int k = 0; k < Corners; ++k) dot += own.at[k] * sum.at[k];
            cells(q)[cell] = sum;
            add_to(dots, dot);
        }
    }
};

}  // namespace headfield::solve
