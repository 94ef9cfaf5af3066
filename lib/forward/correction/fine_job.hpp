#pragma once

#include <optional>

#include "forward/fem/electrode_loads.hpp"
#include "forward/method.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::forward {

/// Solves the patterns of a set of sensors with quadratic elements, whose matrix is held only in the solver's own form.
class FineJob {
public:
    /// `sensors` are the whole set, placed on the head. They and the head must outlive this.
    FineJob(const HeadModel& head, const SensorSet& sensors, int pattern_count, const TransferOptions& options);
    FineJob(const FineJob&) = delete;
    FineJob& operator=(const FineJob&) = delete;
    ~FineJob() = default;

    const Patterns& patterns() const { return patterns_; }

    /// Those inside the skull, in rising order.
    const std::vector<Index>& unknowns() const { return kept_; }

    /// Solves the patterns in `wanted`; the sink's rows count along that list. A batch has one thread and takes as long
    /// as many coarse ones, so `meanwhile` gets the other threads.
    /// It can be called once, since it frees what only the set-up needs.
    void run(const Rows& wanted, const RowSink& sink, const std::function<void()>& meanwhile);

    /// Of all patterns, in memory.
    Correction solve(const std::function<void()>& meanwhile);

private:
    /// The rows of a batch's loads that are not zero.
    struct Loads {
        std::vector<Index> unknowns;
        std::vector<solve::Lanes> values;
    };
    Loads coil_loads(const Eigen::MatrixXd& weights) const;

    std::span<const Sensor> sensors_;
    TransferOptions options_;
    Patterns patterns_;
    std::optional<HeadModel> refined_;
    const HeadModel* head_;
    std::optional<fem::Space> space_;
    std::vector<Face> interfaces_;
    std::vector<Index> kept_;
    std::optional<fem::ElectrodeLoads> electrodes_;
    std::vector<fem::Disc> linear_discs_;
};

/// How many batches of patterns are solved at once. Each has vectors as large as the matrix.
int fine_threads(int threads);

/// The whole transfer matrix of a system in memory, with its correction if it has one. `sensors` are placed on the
/// head.
Transfer solve_transfer(const System& system, const SensorSet& sensors, const TransferOptions& options);

}  // namespace headfield::forward
