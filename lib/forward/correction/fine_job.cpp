#include "forward/correction/fine_job.hpp"

#include <malloc.h>
#include <algorithm>
#include <mutex>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "forward/correction/coil_patterns.hpp"
#include "forward/correction/fine_head.hpp"
#include "forward/fem/assembly.hpp"
#include "solve/block_solver.hpp"

namespace headfield::forward {
namespace {

solve::BlockSolver quadratic_solver(const HeadModel& head, const fem::Space& space, const std::vector<fem::Disc>& discs,
                                    const std::vector<fem::Disc>& linear_discs, double impedance) {
    const Progress progress{"assembling quadratic elements"};
    auto linear = fem::linear_level_matrix(head, space);
    auto matrix = fem::unstored_stiffness(head, space);
    if (!discs.empty()) {
        linear = fem::with_shunts(linear, linear_discs, impedance);
        matrix.prepare = [cells = std::move(matrix.prepare), shunts = fem::shunt_rows(discs, impedance)](Index range) {
            return [&shunts, fill = cells(range)](Index row, solve::RowBuilder& sum) {
                fill(row, sum);
                shunts(row, sum);
            };
        };
    }
    return {matrix, space.linear_level().value(), std::move(linear)};
}

/// The thread that takes `narrow` joins the loops of `wide` when it is done. The calling thread could not, so it takes
/// `wide`.
void run_beside(const std::function<void()>& wide, const std::function<void()>& narrow) {
    parallel_for(2, 1, [&](std::ptrdiff_t job) { job == 0 ? wide() : narrow(); });
}

}  // namespace

FineJob::FineJob(const HeadModel& head, const SensorSet& sensors, int pattern_count, const TransferOptions& options)
    : sensors_{sensors.sensors},
      options_{options},
      patterns_{choose_patterns(head, sensors, pattern_count)},
      refined_{refined_around_contacts(head, sensors.sensors)},
      head_{refined_ ? &*refined_ : &head},
      space_{std::in_place, *head_, 2} {
    const MeshAnatomy anatomy{*head_};
    const auto inner = fem::inner_unknowns(*space_, anatomy);
    for (Index unknown = 0; unknown < space_->size(); ++unknown) {
        if (inner[unknown] != 0) kept_.push_back(unknown);
    }
    const auto& discs = options.electrodes;
    electrodes_.emplace(*space_, anatomy, sensors_, discs);
    if (!discs.centres.empty())
        linear_discs_ = fem::find_discs(fem::Space{*head_, 1}, anatomy, discs.centres, discs.diameter / 2);
    if (std::ranges::count(patterns_.kinds, SensorType::meg) > 0) interfaces_ = anatomy.interfaces();
}

FineJob::Loads FineJob::coil_loads(const Eigen::MatrixXd& weights) const {
    solve::Block all{space_->size()};
    add_coil_patterns(*head_, *space_, interfaces_, sensors_, weights, all);
    Loads loads;
    for (Index unknown = 0; unknown < all.rows(); ++unknown) {
        if (all[unknown] != solve::Lanes{}) loads.unknowns.push_back(unknown);
    }
    loads.values.reserve(loads.unknowns.size());
    for (const Index unknown : loads.unknowns) loads.values.push_back(all[unknown]);
    return loads;
}

void FineJob::run(const Rows& wanted, const RowSink& sink, const std::function<void()>& meanwhile) {
    if (wanted.empty()) return meanwhile();
    const auto batches = static_cast<int>((wanted.size() + solve::lane_count - 1) / solve::lane_count);
    const auto columns_of = [&](std::ptrdiff_t batch) {
        const auto first = wanted.begin() + solve::lane_count * batch;
        return Rows{first, first + std::min<std::ptrdiff_t>(solve::lane_count, wanted.end() - first)};
    };
    std::vector<Loads> magnetic(batches);
    std::optional<solve::BlockSolver> solver;
    const auto set_up = [&] {
        solver.emplace(
            quadratic_solver(*head_, *space_, electrodes_->discs(), linear_discs_, options_.electrodes.impedance));
    };
    run_beside(set_up, [&] {
        for (int batch = 0; batch < batches; ++batch) {
            const Rows columns = columns_of(batch);
            if (std::ranges::count(picked(patterns_.kinds, columns), SensorType::meg) > 0)
                magnetic[batch] = coil_loads(patterns_.weights(Eigen::indexing::all, columns));
        }
    });
    const Index size = space_->size();
    space_.reset();
    interfaces_ = std::vector<Face>{};
    // The set-up leaves hundreds of MB in the heap, where the solver's large blocks cannot use them.
    malloc_trim(0);

    const auto fill = [&](int batch, solve::Block& loads) {
        const Loads own = std::move(magnetic[batch]);
        for (std::size_t k = 0; k < own.unknowns.size(); ++k) loads[own.unknowns[k]] = own.values[k];
        const Eigen::MatrixXd weights = patterns_.weights(Eigen::indexing::all, columns_of(batch));
        for (Eigen::Index c = 0; c < weights.rows(); ++c) {
            for (const auto& [unknown, share] : electrodes_->shares_of(c)) {
                for (Eigen::Index lane = 0; lane < weights.cols(); ++lane)
                    loads[unknown][lane] += static_cast<float>(weights(c, lane) * share);
            }
        }
    };
    std::mutex one_at_a_time;
    const auto take = [&](int batch, const solve::Block& solutions) {
        // A few at a time, since a copy of the whole batch would raise the peak of memory.
        constexpr int at_once = 4;
        const auto count = static_cast<int>(columns_of(batch).size());
        for (int lane = 0; lane < count; lane += at_once) {
            const auto rows = centred_rows(solutions.data(), kept_, std::min(at_once, count - lane), lane);
            const std::scoped_lock lock{one_at_a_time};
            sink(batch * solve::lane_count + lane, rows);
        }
    };
    // Nearly all the energy of a contact's solution lies in the cells around it.
    constexpr float contact_leeway = 0.02F;
    solve::Stopping stopping{options_.tolerance};
    for (const SensorType kind : picked(patterns_.kinds, wanted))
        stopping.leeway.push_back(kind == SensorType::meg ? options_.meg_leeway
                                  : is_contact(kind)      ? contact_leeway
                                                          : 1);
    int iterations = 0;
    run_beside(meanwhile,
               [&] { iterations = solver->solve(batches, fill, take, stopping, fine_threads(thread_limit())); });
    note("{} patterns on {} quadratic unknowns: at most {} iterations", wanted.size(), size, iterations);
}

Correction FineJob::solve(const std::function<void()>& meanwhile) {
    Rows all(patterns_.kinds.size());
    std::iota(all.begin(), all.end(), 0);
    auto rows = rows_in_memory([&](const RowSink& sink) { run(all, sink, meanwhile); });
    return {0, patterns_, kept_, std::move(rows)};
}

int fine_threads(int threads) {
    return std::max(1, threads / 2);
}

Transfer solve_transfer(const System& system, const SensorSet& sensors, const TransferOptions& options) {
    Transfer transfer;
    const auto solve_coarse = [&] {
        transfer = solve_transfer(*find_method(system.method).prepare_transfer(system, sensors, options), sensors);
    };
    if (system.patterns == 0) {
        solve_coarse();
    } else {
        Correction correction = FineJob{system.head, sensors, system.patterns, options}.solve(solve_coarse);
        transfer.corrections.push_back(std::move(correction));
    }
    return transfer;
}

}  // namespace headfield::forward
