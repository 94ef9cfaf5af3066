#pragma once

#include <functional>

#include "solve/sparse_matrix.hpp"

namespace headfield::solve {

/// Sums the entries of one row at a time, in any order.
class RowBuilder {
public:
    explicit RowBuilder(std::int32_t columns) : slots_(columns, -1) {}

    void add(std::int32_t column, double value) {
        auto& slot = slots_[column];
        if (slot < 0) {
            slot = static_cast<std::int32_t>(entries_.size());
            entries_.emplace_back(column, value);
        } else {
            entries_[slot].second += value;
        }
    }

    /// Drops the entries under `rounding` times the diagonal one, which then makes the row sum to zero.
    void balance(std::int32_t diagonal, double rounding);

    /// Appends the row to `matrix`, and starts an empty one.
    void finish(SparseMatrix& matrix);
    /// The same, with the columns in the order in which they came.
    void finish_unsorted(SparseMatrix& matrix);

private:
    std::vector<std::int32_t> slots_;
    std::vector<std::pair<std::int32_t, double>> entries_;
};

/// Calls fill(row, builder) for every row, in parallel.
SparseMatrix build_rows(std::int32_t rows, std::int32_t columns,
                        const std::function<void(std::int32_t, RowBuilder&)>& fill);

/// A square matrix that is made range by range, since neighbouring rows share much of their work.
struct UnstoredMatrix {
    static constexpr std::int32_t range_size = 32768;
    using FillRow = std::function<void(std::int32_t row, RowBuilder&)>;

    std::int32_t rows;
    double entries_per_row;  ///< on average; a guess that is too low costs memory
    std::function<FillRow(std::int32_t range)> prepare;
};

enum class ColumnOrder { sorted, unsorted };

/// Makes the ranges in parallel, and hands them over in order, each with the number of its first row.
void stream_rows(const UnstoredMatrix& matrix, ColumnOrder columns,
                 const std::function<void(std::int32_t, const SparseMatrix&)>& take);
SparseMatrix stored(const UnstoredMatrix& matrix);

SparseMatrix transpose(const SparseMatrix& matrix, std::int32_t columns);

/// a * b, where b has `columns` columns.
SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b, std::int32_t columns);

/// a * b * c, where c has `columns` columns.
SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b, const SparseMatrix& c, std::int32_t columns);

/// A square matrix without the entries that are at most `rounding` times the geometric mean of their two diagonal ones.
SparseMatrix without_zeros(const SparseMatrix& matrix, double rounding = 0);

std::vector<double> diagonal(const SparseMatrix& matrix);

/// The number of pieces that the matrix's entries do not link.
std::int32_t count_components(const SparseMatrix& matrix);

}  // namespace headfield::solve
