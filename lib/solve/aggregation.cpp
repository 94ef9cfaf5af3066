#include "solve/aggregation.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::solve {
namespace {

constexpr std::int32_t unassigned = -1;

/// Each entry's coupling -a_ij / sqrt(a_ii a_jj), relative to the strongest ones of its two rows. An absolute threshold
/// that suits tetrahedra would find nothing strong among the 26 neighbours of a hexahedral node.
std::vector<float> relative_strengths(const SparseMatrix& a) {
    auto scale = diagonal(a);
    for (double& value : scale) value = 1 / std::sqrt(value);
    std::vector<float> strength(a.values.size());
    std::vector<float> row_scale(a.rows());
    parallel_for(a.rows(), 8192, [&](std::ptrdiff_t i) {
        float strongest = 1e-20F;
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) {
            strength[k] = static_cast<float>(-a.values[k] * scale[i] * scale[a.columns[k]]);
            strongest = std::max(strongest, strength[k]);
        }
        row_scale[i] = 1 / std::sqrt(strongest);
    });
    parallel_for(a.rows(), 8192, [&](std::ptrdiff_t i) {
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) strength[k] *= row_scale[i] * row_scale[a.columns[k]];
    });
    return strength;
}

struct Aggregates {
    std::vector<std::int32_t> of_row;
    std::int32_t count = 0;
};

/// A row whose strong neighbours are all free founds an aggregate with them.
Aggregates found_aggregates(const SparseMatrix& a, const std::vector<float>& strength, float threshold) {
    Aggregates aggregates{std::vector<std::int32_t>(a.rows(), unassigned)};
    auto& owner = aggregates.of_row;
    for (std::int32_t i = 0; i < a.rows(); ++i) {
        bool free = owner[i] == unassigned;
        bool coupled = false;
        for (auto k = a.starts[i]; free && k < a.starts[i + 1]; ++k) {
            if (strength[k] < threshold) continue;
            coupled = true;
            free = owner[a.columns[k]] == unassigned;
        }
        if (!free || !coupled) continue;
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) {
            if (strength[k] >= threshold) owner[a.columns[k]] = aggregates.count;
        }
        owner[i] = aggregates.count++;
    }
    return aggregates;
}

/// Every other row joins the aggregate of its strongest neighbour that has one, or else stands alone.
void attach_rest(const SparseMatrix& a, const std::vector<float>& strength, Aggregates& aggregates) {
    const auto founded = aggregates.of_row;
    for (std::int32_t i = 0; i < a.rows(); ++i) {
        if (founded[i] != unassigned) continue;
        float best = 0;
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) {
            if (founded[a.columns[k]] == unassigned || strength[k] <= best) continue;
            best = strength[k];
            aggregates.of_row[i] = founded[a.columns[k]];
        }
        if (aggregates.of_row[i] == unassigned) aggregates.of_row[i] = aggregates.count++;
    }
}

/// One damped Jacobi step on the aggregates' indicators. A row listens only to its own large couplings, so a skull node
/// follows the CSF beside it, while that CSF ignores the skull.
SparseMatrix smooth_indicators(const SparseMatrix& a, const Aggregates& aggregates) {
    constexpr double damping = 0.75;
    constexpr double filter = 0.25;
    return build_rows(a.rows(), aggregates.count, [&](std::int32_t i, RowBuilder& row) {
        const auto begin = a.starts[i];
        const auto end = a.starts[i + 1];
        const double limit = filter * *std::min_element(a.values.begin() + begin, a.values.begin() + end);
        double sum = 0;
        for (auto k = begin; k < end; ++k) sum += a.values[k] < limit ? a.values[k] : 0;
        row.add(aggregates.of_row[i], sum < 0 ? 1 - damping : 1);
        for (auto k = begin; sum < 0 && k < end; ++k) {
            if (a.values[k] < limit) row.add(aggregates.of_row[a.columns[k]], damping * a.values[k] / sum);
        }
    });
}

}  // namespace

Coarsening coarsen(const SparseMatrix& matrix) {
    const auto strength = relative_strengths(matrix);
    auto aggregates = found_aggregates(matrix, strength, 0.3F);
    attach_rest(matrix, strength, aggregates);
    return {smooth_indicators(matrix, aggregates), aggregates.count};
}

}  // namespace headfield::solve
