#include "solve/multigrid.hpp"

#include <limits>
#include <numeric>

#include "core/error.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::solve {
namespace {

constexpr std::int32_t direct_size = 250;

/// Adding a multiple of the all-ones matrix makes the matrix definite, and changes its inverse by another such
/// multiple.
SparseMatrix pseudo_inverse(const SparseMatrix& a) {
    const auto n = a.rows();
    Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(n, n);
    for (std::int32_t i = 0; i < n; ++i) {
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) dense(i, a.columns[k]) = a.values[k];
    }
    const double shift = n > 1 ? dense.trace() / n : 1;
    const auto inverse = solve_positive(dense.array() + shift / n, Eigen::MatrixXd::Identity(n, n));
    if (inverse.size() == 0) fail("the matrix is not positive definite. The mesh may have inverted cells.");
    return build_rows(n, n, [&](std::int32_t i, RowBuilder& row) {
        for (std::int32_t j = 0; j < n; ++j) row.add(j, inverse(j, i) - 1 / (shift * n));
    });
}

void require_countable(std::size_t entries) {
    if (entries > std::numeric_limits<std::uint32_t>::max() - 2 * entry_lookahead)
        fail("the matrix has over four billion entries. Use a coarser mesh.");
}

constexpr auto every_entry = [](auto /*row*/, auto /*column*/) { return true; };

Lanes all_lanes(float value) {
    Lanes lanes{};
    lanes.fill(value);
    return lanes;
}

}  // namespace

LevelView Multigrid::Level::view() const {
    return {static_cast<std::int32_t>(inverse_diagonal.size()), lower.view(), upper.view(), prolongation.view(),
            inverse_diagonal.data()};
}

template <class Keep>
Multigrid::Rows Multigrid::narrowed(const SparseMatrix& matrix, const Keep& keep) {
    require_countable(matrix.columns.size());
    const auto for_kept = [&](std::ptrdiff_t i, const auto& take) {
        for (auto k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
            if (keep(i, matrix.columns[k])) take(k);
        }
    };
    Rows rows{std::vector<std::uint32_t>(matrix.rows() + 1), {}};
    rows.starts[0] = entry_lookahead;
    parallel_for(matrix.rows(), 16384, [&](std::ptrdiff_t i) { for_kept(i, [&](auto) { ++rows.starts[i + 1]; }); });
    std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
    rows.entries.reserve(rows.starts.back() + entry_lookahead);
    advise_huge_pages(rows.entries.data(), rows.entries.capacity() * sizeof(Entry));
    rows.entries.resize(rows.starts.back() + entry_lookahead);
    parallel_for(matrix.rows(), 16384, [&](std::ptrdiff_t i) {
        auto next = rows.starts[i];
        for_kept(i, [&](auto k) { rows.entries[next++] = {matrix.columns[k], static_cast<float>(matrix.values[k])}; });
    });
    return rows;
}

Multigrid::Level Multigrid::level_of(const SparseMatrix& matrix, const SparseMatrix& prolongation) {
    Level level{
        narrowed(matrix, std::greater{}), narrowed(matrix, std::less{}), narrowed(prolongation, every_entry), {}};
    for (const double value : diagonal(matrix)) level.inverse_diagonal.push_back(static_cast<float>(1 / value));
    return level;
}

void Multigrid::add_levels_from(const SparseMatrix& matrix) {
    SparseMatrix coarse;
    const SparseMatrix* a = &matrix;
    for (; levels_.empty() || a->rows() > direct_size; a = &coarse) {
        const auto [p, size] = coarsen(*a);
        if (size == a->rows() && size > direct_size) fail("the matrix cannot be coarsened: its rows are not coupled.");
        levels_.push_back(level_of(*a, p));
        coarse = product(transpose(p, size), product(*a, p, size), size);
    }
    coarsest_inverse_ = narrowed(pseudo_inverse(*a), every_entry);
}

Multigrid::Multigrid(const SparseMatrix& matrix, const Kernels& kernels, std::optional<Coarsening> first)
    : kernels_{kernels}, large_levels_{first ? 3U : 2U} {
    if (!first) {
        add_levels_from(matrix);
        return;
    }
    const auto& [p, size] = *first;
    levels_.push_back(level_of(matrix, p));
    // With two entries in a row of P, forming A P would cost much memory and save no time.
    add_levels_from(product(transpose(p, size), matrix, p, size));
}

Multigrid::Multigrid(const UnstoredMatrix& matrix, const Kernels& kernels, const Coarsening& first, SparseMatrix coarse)
    : kernels_{kernels}, large_levels_{3}, levels_(1) {
    add_levels_from(coarse);
    coarse = {};
    Level& top = levels_.front();
    top.prolongation = narrowed(first.prolongation, every_entry);
    top.inverse_diagonal.resize(matrix.rows);
    for (Rows* half : {&top.lower, &top.upper}) {
        half->starts.reserve(matrix.rows + 1);
        half->starts.push_back(entry_lookahead);
        half->entries.reserve(static_cast<std::size_t>(matrix.entries_per_row * matrix.rows / 2));
        advise_huge_pages(half->entries.data(), half->entries.capacity() * sizeof(Entry));
        half->entries.resize(entry_lookahead);
    }
    stream_rows(matrix, ColumnOrder::unsorted, [&](std::int32_t first_row, const SparseMatrix& part) {
        require_countable(std::max(top.lower.entries.size(), top.upper.entries.size()) + part.columns.size());
        parallel_for(2, 1, [&](std::ptrdiff_t side) {
            const bool is_upper = side == 1;
            Rows half = std::move(is_upper ? top.upper : top.lower);
            const std::size_t next = half.entries.size();
            std::vector<Entry> kept(part.columns.size() + 1);
            std::size_t count = 0;
            for (std::int32_t k = 0; k < part.rows(); ++k) {
                const std::int32_t row = first_row + k;
                for (auto e = part.starts[k]; e < part.starts[k + 1]; ++e) {
                    const std::int32_t column = part.columns[e];
                    kept[count] = {column, static_cast<float>(part.values[e])};
                    count += static_cast<std::size_t>(is_upper ? column > row : column < row);
                    if (is_upper && column == row) top.inverse_diagonal[row] = static_cast<float>(1 / part.values[e]);
                }
                half.starts.push_back(static_cast<std::uint32_t>(next + count));
            }
            half.entries.insert(half.entries.end(), kept.data(), kept.data() + count);
            (is_upper ? top.upper : top.lower) = std::move(half);
        });
    });
    for (Rows* half : {&top.lower, &top.upper}) half->entries.resize(half->entries.size() + entry_lookahead);
}

Multigrid::Scratch Multigrid::make_scratch() const {
    Scratch scratch;
    for (std::size_t depth = 1; depth <= levels_.size(); ++depth) {
        const auto size =
            depth < levels_.size() ? levels_[depth].view().size : std::ssize(coarsest_inverse_.starts) - 1;
        scratch.residuals.emplace_back(size);
        scratch.corrections.emplace_back(size);
        scratch.second_corrections.emplace_back(depth < large_levels_ ? 0 : size);
    }
    return scratch;
}

Multigrid::Sums Multigrid::cycle(std::size_t depth, const Update& update, Block& r, Block& z, Scratch& scratch) const {
    const LevelView a = levels_[depth].view();
    kernels_.sweep_from_zero(a, update, r.data(), z.data());
    scratch.residuals[depth].clear();
    kernels_.restrict_residual(a, z.data(), scratch.residuals[depth].data());
    kernels_.prolong(a, solve_below(depth, scratch).data(), z.data());
    Sums sums{};
    kernels_.sweep_back(a, r.data(), z.data(), sums.rz.data(), sums.r.data());
    return sums;
}

const Block& Multigrid::solve_below(std::size_t depth, Scratch& scratch) const {
    Block& r = scratch.residuals[depth];
    Block& z = scratch.corrections[depth];
    if (depth + 1 == levels_.size()) {
        // The dense inverse is applied by the kernel that applies a prolongation.
        z.clear();
        kernels_.prolong({static_cast<std::int32_t>(z.rows()), {}, {}, coarsest_inverse_.view(), nullptr}, r.data(),
                         z.data());
        return z;
    }
    cycle(depth + 1, {}, r, z, scratch);
    if (depth + 1 < large_levels_) return z;

    // The small levels are cheap enough to visit twice.
    Block& second = scratch.second_corrections[depth];
    LaneSums unused{};
    kernels_.multiply(levels_[depth + 1].view(), z.data(), second.data(), unused.data());
    cycle(depth + 1, {all_lanes(1), {}}, r, second, scratch);
    for (std::ptrdiff_t i = 0; i < z.rows(); ++i) {
        for (int lane = 0; lane < lane_count; ++lane) z[i][lane] += second[i][lane];
    }
    return z;
}

}  // namespace headfield::solve
