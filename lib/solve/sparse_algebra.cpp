#include "solve/sparse_algebra.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"

namespace headfield::solve {
namespace {

/// Adds `weight` times a row of a * b.
void add_product(const SparseMatrix& a, std::int32_t row, double weight, const SparseMatrix& b, RowBuilder& sum) {
    for (auto k = a.starts[row]; k < a.starts[row + 1]; ++k) {
        const double factor = weight * a.values[k];
        const auto end = b.starts[a.columns[k] + 1];
        for (auto m = b.starts[a.columns[k]]; m < end; ++m) sum.add(b.columns[m], factor * b.values[m]);
    }
}

void append_rows(const SparseMatrix& part, SparseMatrix& matrix) {
    const auto offset = matrix.starts.back();
    for (std::int32_t row = 0; row < part.rows(); ++row) matrix.starts.push_back(offset + part.starts[row + 1]);
    matrix.columns.insert(matrix.columns.end(), part.columns.begin(), part.columns.end());
    matrix.values.insert(matrix.values.end(), part.values.begin(), part.values.end());
}

}  // namespace

void RowBuilder::balance(std::int32_t diagonal, double rounding) {
    const double least = rounding * entries_[slots_[diagonal]].second;
    for (const auto& entry : entries_) slots_[entry.first] = -1;
    std::erase_if(entries_, [&](const auto& entry) { return std::abs(entry.second) < least; });
    double sum = 0;
    for (std::int32_t k = 0; k < std::ssize(entries_); ++k) {
        slots_[entries_[k].first] = k;
        sum += entries_[k].second;
    }
    add(diagonal, -sum);
}

void RowBuilder::finish(SparseMatrix& matrix) {
    std::sort(entries_.begin(), entries_.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    finish_unsorted(matrix);
}

void RowBuilder::finish_unsorted(SparseMatrix& matrix) {
    for (const auto& [column, value] : entries_) {
        matrix.columns.push_back(column);
        matrix.values.push_back(value);
        slots_[column] = -1;
    }
    matrix.starts.push_back(std::ssize(matrix.columns));
    entries_.clear();
}

SparseMatrix build_rows(std::int32_t rows, std::int32_t columns,
                        const std::function<void(std::int32_t, RowBuilder&)>& fill) {
    // Few chunks, since each clears a slot for every column.
    constexpr std::int32_t chunks = 64;
    const std::int32_t chunk = rows / chunks + 1;
    std::vector<SparseMatrix> parts(chunks);
    parallel_chunks(rows, chunk, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        RowBuilder builder{columns};
        for (auto row = static_cast<std::int32_t>(begin); row < end; ++row) {
            fill(row, builder);
            builder.finish(parts[begin / chunk]);
        }
    });

    std::size_t entries = 0;
    for (const auto& part : parts) entries += part.columns.size();
    SparseMatrix matrix;
    matrix.columns.reserve(entries);
    matrix.values.reserve(entries);
    for (auto& part : parts) {
        append_rows(part, matrix);
        part = {};
    }
    return matrix;
}

void stream_rows(const UnstoredMatrix& matrix, ColumnOrder columns,
                 const std::function<void(std::int32_t, const SparseMatrix&)>& take) {
    constexpr std::int32_t size = UnstoredMatrix::range_size;
    constexpr int most_threads = 16;  // each has a slot for every column
    const std::int32_t ranges = (matrix.rows + size - 1) / size;
    const std::int32_t at_once = std::min({ranges, thread_limit(), most_threads});
    std::vector<RowBuilder> builders(at_once, RowBuilder{matrix.rows});
    std::vector<SparseMatrix> parts(at_once);
    for (std::int32_t done = 0; done < ranges; done += at_once) {
        const std::int32_t count = std::min(at_once, ranges - done);
        parallel_for(count, 1, [&](std::ptrdiff_t k) {
            const auto range = static_cast<std::int32_t>(done + k);
            const auto fill = matrix.prepare(range);
            // On this thread's stack, since neighbours in a vector share a cache line.
            RowBuilder builder = std::move(builders[k]);
            SparseMatrix part = std::move(parts[k]);
            part.starts = {0};
            part.columns.clear();
            part.values.clear();
            for (std::int32_t row = range * size; row < std::min((range + 1) * size, matrix.rows); ++row) {
                fill(row, builder);
                columns == ColumnOrder::sorted ? builder.finish(part) : builder.finish_unsorted(part);
            }
            builders[k] = std::move(builder);
            parts[k] = std::move(part);
        });
        for (std::int32_t k = 0; k < count; ++k) take((done + k) * size, parts[k]);
    }
}

SparseMatrix stored(const UnstoredMatrix& matrix) {
    SparseMatrix all;
    all.columns.reserve(static_cast<std::size_t>(matrix.entries_per_row * matrix.rows));
    all.values.reserve(all.columns.capacity());
    stream_rows(matrix, ColumnOrder::sorted,
                [&](std::int32_t /*first*/, const SparseMatrix& part) { append_rows(part, all); });
    return all;
}

SparseMatrix transpose(const SparseMatrix& matrix, std::int32_t columns) {
    SparseMatrix result{std::vector<std::int64_t>(columns + 1), std::vector<std::int32_t>(matrix.columns.size()),
                        std::vector<double>(matrix.values.size())};
    for (const auto column : matrix.columns) ++result.starts[column + 1];
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    auto next = result.starts;
    for (std::int32_t row = 0; row < matrix.rows(); ++row) {
        for (auto k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
            const auto place = next[matrix.columns[k]]++;
            result.columns[place] = row;
            result.values[place] = matrix.values[k];
        }
    }
    return result;
}

SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b, std::int32_t columns) {
    return build_rows(a.rows(), columns, [&](std::int32_t row, RowBuilder& sum) { add_product(a, row, 1, b, sum); });
}

SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b, const SparseMatrix& c, std::int32_t columns) {
    return build_rows(a.rows(), columns, [&](std::int32_t row, RowBuilder& sum) {
        for (auto k = a.starts[row]; k < a.starts[row + 1]; ++k) add_product(b, a.columns[k], a.values[k], c, sum);
    });
}

SparseMatrix without_zeros(const SparseMatrix& matrix, double rounding) {
    const auto scales = diagonal(matrix);
    return build_rows(matrix.rows(), matrix.rows(), [&](std::int32_t row, RowBuilder& builder) {
        for (auto e = matrix.starts[row]; e < matrix.starts[row + 1]; ++e) {
            const double least = rounding * std::sqrt(std::abs(scales[row] * scales[matrix.columns[e]]));
            if (std::abs(matrix.values[e]) > least) builder.add(matrix.columns[e], matrix.values[e]);
        }
    });
}

std::vector<double> diagonal(const SparseMatrix& matrix) {
    std::vector<double> values(matrix.rows());
    parallel_for(matrix.rows(), 16384, [&](std::ptrdiff_t row) {
        for (auto k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
            if (matrix.columns[k] == row) values[row] = matrix.values[k];
        }
    });
    return values;
}

std::int32_t count_components(const SparseMatrix& matrix) {
    std::vector<std::int32_t> parent(matrix.rows());
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](std::int32_t i) {
        while (parent[i] != i) i = parent[i] = parent[parent[i]];
        return i;
    };
    std::int32_t count = matrix.rows();
    for (std::int32_t row = 0; row < matrix.rows(); ++row) {
        for (auto k = matrix.starts[row]; k < matrix.starts[row + 1] && matrix.columns[k] < row; ++k) {
            const auto a = root(row);
            const auto b = root(matrix.columns[k]);
            if (a == b) continue;
            parent[std::max(a, b)] = std::min(a, b);
            --count;
        }
    }
    return count;
}

}  // namespace headfield::solve
