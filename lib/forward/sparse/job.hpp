#pragma once

#include <optional>
#include <span>

#include "forward/transfer.hpp"
#include "solve/aggregation.hpp"
#include "solve/block.hpp"

namespace headfield::forward {

/// The sensors that the solver takes together.
std::span<const Sensor> batch_of(std::span<const Sensor> sensors, int batch);
int batch_count(std::span<const Sensor> sensors);

/// By reciprocity, one solve for each sensor, of a symmetric matrix whose rows sum to zero.
class SparseJob : public TransferJob {
public:
    std::vector<Index> unknowns() const override { return kept_; }
    void run(const RowSink& sink) const override;

protected:
    /// `noun` is what the user calls the unknowns. `first_level` is a coarse level that the method knows.
    SparseJob(std::span<const Sensor> sensors, std::vector<Index> kept, double tolerance, const char* noun,
              std::optional<solve::Coarsening> first_level = std::nullopt)
        : sensors_{sensors},
          kept_{std::move(kept)},
          tolerance_{tolerance},
          noun_{noun},
          first_level_{std::move(first_level)} {}

    std::span<const Sensor> sensors() const { return sensors_; }

private:
    virtual const solve::SparseMatrix& matrix() const = 0;
    virtual void add_loads(int batch, solve::Block& loads) const = 0;

    TransferRows kept_rows(const solve::Block& solutions, Eigen::Index count) const;

    std::span<const Sensor> sensors_;
    std::vector<Index> kept_;
    double tolerance_;
    const char* noun_;
    std::optional<solve::Coarsening> first_level_;
};

/// The unknowns that are marked as inside the skull, and their neighbours; or all.
std::vector<Index> kept_unknowns(Keep keep, const solve::SparseMatrix& matrix,
                                 const std::function<std::vector<char>()>& mark_inner);

/// Refuses a matrix that falls into pieces.
void require_one_piece(const solve::SparseMatrix& matrix);

}  // namespace headfield::forward
