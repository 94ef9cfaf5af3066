#include "forward/sparse/job.hpp"

#include <algorithm>
#include <mutex>

#include "core/progress.hpp"
#include "core/run_record.hpp"
#include "solve/block_solver.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward {

using solve::lane_count;

std::span<const Sensor> batch_of(std::span<const Sensor> sensors, int batch) {
    const auto rest = sensors.subspan(std::size_t{lane_count} * batch);
    return rest.first(std::min<std::size_t>(lane_count, rest.size()));
}

int batch_count(std::span<const Sensor> sensors) {
    return static_cast<int>((sensors.size() + lane_count - 1) / lane_count);
}

void SparseJob::run(const RowSink& sink) const {
    const auto solver = [&] {
        const Progress progress{"multigrid set-up"};
        return solve::BlockSolver{matrix(), first_level_};
    }();
    Progress progress{"solving", sensors_.size()};
    std::mutex one_at_a_time;
    const int iterations = solver.solve(
        batch_count(sensors_), [&](int batch, solve::Block& loads) { add_loads(batch, loads); },
        [&](int batch, const solve::Block& solutions) {
            const auto rows = kept_rows(solutions, std::ssize(batch_of(sensors_, batch)));
            const std::scoped_lock lock{one_at_a_time};
            sink(batch * lane_count, rows);
            progress.advance(rows.rows());
        },
        {tolerance_});
    note("{} channels on {} {}: at most {} iterations, with {} kernels", sensors_.size(), matrix().rows(), noun_,
         iterations, solver.instruction_set());
}

/// A source's load sums to zero, so a row's mean is free; without it, single precision keeps more of the rest.
TransferRows SparseJob::kept_rows(const solve::Block& solutions, Eigen::Index count) const {
    solve::LaneSums sums{};
    for (const Index node : kept_) {
        for (int lane = 0; lane < lane_count; ++lane) sums[lane] += solutions[node][lane];
    }
    solve::Lanes means{};
    for (int lane = 0; lane < lane_count; ++lane)
        means[lane] = static_cast<float>(sums[lane] / static_cast<double>(kept_.size()));
    TransferRows rows{count, std::ssize(kept_)};
    for (Eigen::Index k = 0; k < rows.cols(); ++k) {
        for (Eigen::Index lane = 0; lane < count; ++lane) rows(lane, k) = solutions[kept_[k]][lane] - means[lane];
    }
    return rows;
}

std::vector<Index> kept_unknowns(Keep keep, const solve::SparseMatrix& matrix,
                                 const std::function<std::vector<char>()>& mark_inner) {
    const auto is_inner = keep == Keep::all ? std::vector<char>(matrix.rows(), 1) : mark_inner();
    std::vector<Index> kept;
    const auto columns = matrix.columns.begin();
    for (Index row = 0; row < matrix.rows(); ++row) {
        const auto counts = [&](Index other) { return is_inner[other] != 0; };
        if (std::any_of(columns + matrix.starts[row], columns + matrix.starts[row + 1], counts)) kept.push_back(row);
    }
    return kept;
}

void require_one_piece(const solve::SparseMatrix& matrix) {
    if (const auto pieces = solve::count_components(matrix); pieces > 1) {
        refuse("the mesh falls into {} pieces, between which no current can flow. Mesh the head again.", pieces);
    }
}

}  // namespace headfield::forward
