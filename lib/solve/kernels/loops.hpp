#pragma once

#include "solve/kernels/cell_loops.hpp"

// Each file that includes this is compiled for another instruction set. So everything here is a member of one template,
// and calls nothing else: the linker might pick the AVX-512 copy of a shared inline function for every caller.
namespace headfield::solve {

/// `Vector` is a GCC vector of floats that fills one register.
template <class Vector>
class Loops {
public:
    static Kernels table(const char* name) {
        return {name,
                sweep_from_zero,
                restrict_residual,
                prolong,
                sweep_back,
                multiply,
                advance,
                CellLoops<Vector, 4>::table(),
                CellLoops<Vector, 8>::table()};
    }

private:
    static constexpr int width = sizeof(Vector) / sizeof(float);
    static constexpr int parts = lane_count / width;

    /// Lanes, in registers.
    struct Pack {
        Vector part[parts];  // NOLINT(modernize-avoid-c-arrays)
    };

    template <class Part>
    [[gnu::always_inline]] static Pack each(const Part& make) {
        Pack pack;
#pragma GCC unroll 4
        for (int k = 0; k < parts; ++k) pack.part[k] = make(k);
        return pack;
    }
    [[gnu::always_inline]] static Pack load(const Lanes& lanes) {
        return each([&](int k) { return reinterpret_cast<const Vector*>(&lanes)[k]; });
    }
    [[gnu::always_inline]] static void store(Lanes& lanes, const Pack& pack) {
#pragma GCC unroll 4
        for (int k = 0; k < parts; ++k) reinterpret_cast<Vector*>(&lanes)[k] = pack.part[k];
    }
    [[gnu::always_inline]] static Pack scaled(float a, const Pack& x) {
        return each([&](int k) { return a * x.part[k]; });
    }
    [[gnu::always_inline]] static Pack minus(const Pack& y, const Pack& x) {
        return each([&](int k) { return y.part[k] - x.part[k]; });
    }
    /// y + a x
    [[gnu::always_inline]] static Pack plus(const Pack& y, float a, const Pack& x) {
        return each([&](int k) { return y.part[k] + a * x.part[k]; });
    }
    [[gnu::always_inline]] static Pack plus(const Pack& y, const Pack& a, const Pack& x) {
        return each([&](int k) { return y.part[k] + a.part[k] * x.part[k]; });
    }

    /// Row i times (x - offset). Ahead is +1 or -1, the way in which the caller goes through the rows.
    template <int Ahead>
    [[gnu::always_inline]] static Pack row_times(const RowsView& rows, std::int32_t i, const Lanes* x,
                                                 const Pack& offset = {}) {
        Pack sum{};
        const Entry* const end = rows.entries + rows.starts[i + 1];
        // The entries themselves are fetched a page ahead: the processor's own prefetcher stops at each page's end.
        constexpr std::ptrdiff_t way = Ahead < 0 ? -1 : 1;
        __builtin_prefetch(end + way * 512);
        __builtin_prefetch(end + way * 520);
        for (const Entry* entry = rows.entries + rows.starts[i]; entry < end; ++entry) {
            if constexpr (Ahead != 0) __builtin_prefetch(x + entry[std::ptrdiff_t{Ahead} * entry_lookahead].column);
            sum = plus(sum, entry->value, minus(load(x[entry->column]), offset));
        }
        return sum;
    }

    /// Sums a few hundred rows in single precision, and those sums in double.
    class Dot {
    public:
        explicit Dot(double* sums) : sums_{sums} {
            for (int lane = 0; lane < lane_count; ++lane) sums[lane] = 0;
        }
        [[gnu::always_inline]] void add(std::int32_t row, const Pack& a, const Pack& b) {
            partial_ = plus(partial_, a, b);
            if (row % 256 == 0) flush();
        }
        [[gnu::always_inline]] void flush() {
            Lanes lanes;
            store(lanes, partial_);
            for (int lane = 0; lane < lane_count; ++lane) sums_[lane] += reinterpret_cast<const float*>(&lanes)[lane];
            partial_ = {};
        }

    private:
        double* sums_;
        Pack partial_{};
    };

    static void sweep_from_zero(const LevelView& level, const Update& update, Lanes* r, Lanes* z) {
        const LevelView a = level;
        const Pack step = scaled(-1, load(update.alpha));
        const Pack mean = load(update.mean);
        for (std::int32_t i = 0; i < a.size; ++i) {
            const Pack residual = plus(minus(load(r[i]), mean), step, load(z[i]));
            store(r[i], residual);
            store(z[i], scaled(a.inverse_diagonal[i], minus(residual, row_times<1>(a.lower, i, z))));
        }
    }

    static void restrict_residual(const LevelView& level, const Lanes* z, Lanes* coarse) {
        const LevelView a = level;
        for (std::int32_t i = 0; i < a.size; ++i) {
            const Pack residual = scaled(-1, row_times<1>(a.upper, i, z));
            const Entry* const end = a.prolongation.entries + a.prolongation.starts[i + 1];
            for (const Entry* entry = a.prolongation.entries + a.prolongation.starts[i]; entry < end; ++entry) {
                store(coarse[entry->column], plus(load(coarse[entry->column]), entry->value, residual));
            }
        }
    }

    static void prolong(const LevelView& level, const Lanes* coarse, Lanes* z) {
        const LevelView a = level;
        for (std::int32_t i = 0; i < a.size; ++i)
            store(z[i], plus(load(z[i]), 1, row_times<0>(a.prolongation, i, coarse)));
    }

    static void sweep_back(const LevelView& level, const Lanes* r, Lanes* z, double* dots, double* sums) {
        const LevelView a = level;
        Dot dot{dots};
        Dot sum{sums};
        const Pack one = each([](int) { return Vector{} + 1; });
        for (std::int32_t i = a.size - 1; i >= 0; --i) {
            const Pack residual = load(r[i]);
            const Pack rest = minus(residual, row_times<-1>(a.lower, i, z));
            const Pack value = scaled(a.inverse_diagonal[i], minus(rest, row_times<-1>(a.upper, i, z)));
            store(z[i], value);
            dot.add(i, residual, value);
            sum.add(i, residual, one);
        }
        dot.flush();
        sum.flush();
    }

    static void multiply(const LevelView& level, const Lanes* p, Lanes* q, double* dots) {
        const LevelView a = level;
        Dot dot{dots};
        for (std::int32_t i = 0; i < a.size; ++i) {
            const Pack own = load(p[i]);
            // Rows sum to zero, so differences may stand for values. Neighbours share most of their digits, and this
            // keeps that common part out of the rounding. It is why the whole solver can work in single precision.
            const Pack sum = plus(row_times<1>(a.lower, i, p, own), 1, row_times<1>(a.upper, i, p, own));
            store(q[i], sum);
            dot.add(i, own, sum);
        }
        dot.flush();
    }

    static void advance(std::int32_t size, const Lanes& alpha, const Lanes& beta, const Lanes* z, Lanes* p, Lanes* x) {
        const Pack step = load(alpha);
        const Pack carry = load(beta);
        for (std::int32_t i = 0; i < size; ++i) {
            const Pack direction = load(p[i]);
            store(x[i], plus(load(x[i]), step, direction));
            store(p[i], plus(load(z[i]), carry, direction));
        }
    }
};

}  // namespace headfield::solve
