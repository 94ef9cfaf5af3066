#include "forward/cg/transfer_job.hpp"

#include <algorithm>
#include <mutex>
#include <numeric>

#include "core/progress.hpp"
#include "core/run_record.hpp"
#include "forward/cg/electrode_loads.hpp"
#include "forward/cg/magnetic_loads.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "solve/block_solver.hpp"

namespace headfield::forward::cg {
namespace {

using solve::lane_count;

/// The unknowns of the cells inside the skull, and their neighbours.
std::vector<Index> brain_unknowns(const System& system, const Space& space, const MeshAnatomy& anatomy) {
    const auto& intracranial = anatomy.intracranial_cells();
    std::vector<char> inner(space.size());
    for (Index cell = 0; cell < space.mesh().cell_count(); ++cell) {
        if (intracranial[cell] == 0) continue;
        for (const Index node : space.cell(cell)) inner[node] = 1;
    }
    std::vector<Index> kept;
    const auto& [starts, columns, values] = system.matrix;
    for (Index node = 0; node < space.size(); ++node) {
        const auto is_inner = [&inner](Index other) { return inner[other] != 0; };
        if (std::any_of(columns.begin() + starts[node], columns.begin() + starts[node + 1], is_inner))
            kept.push_back(node);
    }
    return kept;
}

class Job : public TransferJob {
public:
    Job(const System& system, const Space& space, const MeshAnatomy& anatomy, const SensorSet& set,
        const TransferOptions& options)
        : sensors_{set.sensors},
          tolerance_{options.tolerance},
          has_discs_{!options.electrodes.centres.empty()},
          linear_level_{space.linear_level()},
          electrodes_{space, anatomy, system.matrix, sensors_, options.electrodes} {
        if (std::ranges::any_of(sensors_,
                                [](const Sensor& sensor) { return sensor.channel.type == SensorType::meg; })) {
            magnetic_.emplace(system.head, space, anatomy.interfaces());
        }
        if (options.keep == Keep::brain) {
            kept_ = brain_unknowns(system, space, anatomy);
        } else {
            kept_.resize(system.matrix.rows());
            std::iota(kept_.begin(), kept_.end(), 0);
        }
    }

    std::vector<Index> unknowns() const override { return kept_; }
    bool has_discs() const override { return has_discs_; }

    void run(const RowSink& sink) const override {
        const auto solver = [&] {
            const Progress progress{"multigrid set-up"};
            return solve::BlockSolver{electrodes_.matrix(), linear_level_};
        }();
        Progress progress{"solving", sensors_.size()};
        std::mutex one_at_a_time;
        const int iterations = solver.solve(
            batch_count(sensors_),
            [&](int batch, solve::Block& loads) {
                if (magnetic_) magnetic_->add_to(batch_of(sensors_, batch), loads);
                electrodes_.add_to(batch, loads);
            },
            [&](int batch, const solve::Block& solutions) {
                const auto rows = kept_rows(solutions, std::ssize(batch_of(sensors_, batch)));
                const std::scoped_lock lock{one_at_a_time};
                sink(batch * lane_count, rows);
                progress.advance(rows.rows());
            },
            {tolerance_});
        note("{} channels on {} {}: at most {} iterations, with {} kernels", sensors_.size(),
             electrodes_.matrix().rows(), linear_level_ ? "unknowns" : "nodes", iterations, solver.instruction_set());
    }

private:
    /// A source's load sums to zero, so a row's mean is free; without it, single precision keeps more of the rest.
    TransferRows kept_rows(const solve::Block& solutions, Eigen::Index count) const {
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

    std::span<const Sensor> sensors_;
    double tolerance_;
    bool has_discs_;
    std::optional<solve::Coarsening> linear_level_;
    ElectrodeLoads electrodes_;
    std::optional<MagneticLoads> magnetic_;
    std::vector<Index> kept_;
};

}  // namespace

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    const Space space{system.head, system.order};
    return std::make_unique<Job>(system, space, MeshAnatomy{system.head}, sensors, options);
}

}  // namespace headfield::forward::cg
