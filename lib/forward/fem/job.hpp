#pragma once

#include <optional>
#include <span>

#include "forward/transfer.hpp"
#include "solve/aggregation.hpp"
#include "solve/block.hpp"

namespace headfield::forward {

/// The sensors that the solver takes together.
std::span<const Sensor> batch_of(std::span<const Sensor> sensors, int batch, int width = solve::lane_count);
int batch_count(std::span<const Sensor> sensors);

/// `count` lanes from `first` on, at the kept unknowns. A source's load sums to zero, so a row's mean is free; without
/// it, single precision keeps more of the rest.
template <class Row>
TransferRows centred_rows(const Row* solutions, const std::vector<Index>& kept, Eigen::Index count,
                          Eigen::Index first = 0) {
    solve::LaneSums sums{};
    for (const Index node : kept) {
        for (std::size_t lane = 0; lane < solutions->size(); ++lane) sums[lane] += solutions[node][lane];
    }
    Row means{};
    for (std::size_t lane = 0; lane < means.size(); ++lane)
        means[lane] = static_cast<float>(sums[lane] / static_cast<double>(kept.size()));
    TransferRows rows{count, std::ssize(kept)};
    for (Eigen::Index k = 0; k < rows.cols(); ++k) {
        for (Eigen::Index lane = 0; lane < count; ++lane)
            rows(lane, k) = solutions[kept[k]][first + lane] - means[first + lane];
    }
    return rows;
}

/// By reciprocity, one solve for each sensor, of a symmetric matrix whose rows sum to zero.
class SparseJob : public TransferJob {
public:
    std::vector<Index> unknowns() const override { return kept_; }
    void run(const RowSink& sink) const override;

protected:
    /// `noun` is what the user calls the unknowns. `first_level` is a coarse level that the method knows.
    SparseJob(std::span<const Sensor> sensors, std::vector<Index> kept, double tolerance, const char* noun,
              std::optional<solve::Coarsening> first_level = std::nullopt, float meg_leeway = 1)
        : sensors_{sensors},
          kept_{std::move(kept)},
          tolerance_{tolerance},
          noun_{noun},
          first_level_{std::move(first_level)},
          meg_leeway_{meg_leeway} {}

    std::span<const Sensor> sensors() const { return sensors_; }

private:
    virtual const solve::SparseMatrix& matrix() const = 0;
    virtual void add_loads(int batch, solve::Block& loads) const = 0;

    std::span<const Sensor> sensors_;
    std::vector<Index> kept_;
    double tolerance_;
    const char* noun_;
    std::optional<solve::Coarsening> first_level_;
    float meg_leeway_;
};

/// A unit current into each of a batch's sensors that has shares. It leaves evenly through the unknowns of `outer`.
void add_electrodes(int batch, const std::vector<std::vector<std::pair<Index, float>>>& shares,
                    const std::vector<Index>& outer, solve::Block& loads);

/// The unknowns that are marked as inside the skull, and their neighbours; or all.
std::vector<Index> kept_unknowns(Keep keep, const solve::SparseMatrix& matrix,
                                 const std::function<std::vector<char>()>& mark_inner);

/// Refuses a matrix that falls into pieces.
void require_one_piece(const solve::SparseMatrix& matrix);

}  // namespace headfield::forward
