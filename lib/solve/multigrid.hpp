#pragma once

#include <optional>
#include <vector>

#include "solve/aggregation.hpp"
#include "solve/block.hpp"
#include "solve/kernels/kernels.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::solve {

/// An algebraic multigrid hierarchy in single precision, for a connected symmetric matrix whose rows sum to zero.
class Multigrid {
public:
    /// `first` is a coarser level that the caller knows, above those that aggregation finds.
    Multigrid(const SparseMatrix& matrix, const Kernels& kernels, std::optional<Coarsening> first = std::nullopt);

    /// For a matrix that is never held in double precision. `coarse` is P^T A P for the prolongation P of `first`.
    Multigrid(const UnstoredMatrix& matrix, const Kernels& kernels, const Coarsening& first, SparseMatrix coarse);

    /// One thread's vectors on the coarser levels.
    struct Scratch {
        std::vector<Block> residuals;
        std::vector<Block> corrections;
        std::vector<Block> second_corrections;
    };
    Scratch make_scratch() const;

    LevelView finest() const { return levels_.front().view(); }

    struct Sums {
        LaneSums rz;
        LaneSums r;
    };

    /// Updates r, and then sets z = M r for a symmetric M close to the matrix's inverse.
    Sums precondition(const Update& update, Block& r, Block& z, Scratch& scratch) const {
        return cycle(0, update, r, z, scratch);
    }

private:
    struct Rows {
        std::vector<std::uint32_t> starts;
        std::vector<Entry> entries;
        RowsView view() const { return {starts.data(), entries.data()}; }
    };
    struct Level {
        Rows lower;
        Rows upper;
        Rows prolongation;
        std::vector<float> inverse_diagonal;
        LevelView view() const;
    };

    template <class Keep>
    static Rows narrowed(const SparseMatrix& matrix, const Keep& keep);
    static Level level_of(const SparseMatrix& matrix, const SparseMatrix& prolongation);
    void add_levels_from(const SparseMatrix& matrix);
    Sums cycle(std::size_t depth, const Update& update, Block& r, Block& z, Scratch& scratch) const;
    const Block& solve_below(std::size_t depth, Scratch& scratch) const;

    Kernels kernels_;
    std::size_t large_levels_;  ///< which a cycle visits once
    std::vector<Level> levels_;
    Rows coarsest_inverse_;
};

}  // namespace headfield::solve
