#include "forward/fem/job.hpp"

#include <algorithm>
#include <mutex>

#include "core/diagnostics.hpp"
#include "core/progress.hpp"
#include "solve/block_solver.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward {

using solve::lane_count;

std::span<const Sensor> batch_of(std::span<const Sensor> sensors, int batch, int width) {
    const auto rest = sensors.subspan(std::size_t{1} * width * batch);
    return rest.first(std::min<std::size_t>(width, rest.size()));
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
    solve::Stopping stopping{tolerance_};
    for (const Sensor& sensor : sensors_)
        stopping.leeway.push_back(sensor.channel.type == SensorType::meg ? meg_leeway_ : 1);
    std::mutex one_at_a_time;
    const int iterations = solver.solve(
        batch_count(sensors_), [&](int batch, solve::Block& loads) { add_loads(batch, loads); },
        [&](int batch, const solve::Block& solutions) {
            const auto rows = centred_rows(solutions.data(), kept_, std::ssize(batch_of(sensors_, batch)));
            const std::scoped_lock lock{one_at_a_time};
            sink(batch * lane_count, rows);
            progress.advance(rows.rows());
        },
        stopping);
    note("{} channels on {} {}: at most {} iterations, with {} kernels", sensors_.size(), matrix().rows(), noun_,
         iterations, solver.instruction_set());
}

void add_electrodes(int batch, const std::vector<std::vector<std::pair<Index, float>>>& shares,
                    const std::vector<Index>& outer, solve::Block& loads) {
    const std::size_t first = std::size_t{lane_count} * batch;
    for (std::size_t lane = 0; lane < lane_count && first + lane < shares.size(); ++lane) {
        if (shares[first + lane].empty()) continue;
        for (const Index unknown : outer) loads[unknown][lane] -= 1 / static_cast<float>(outer.size());
        for (const auto& [unknown, share] : shares[first + lane]) loads[unknown][lane] += share;
    }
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
