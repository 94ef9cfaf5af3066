#include "forward/fem/model.hpp"

#include <array>
#include <mutex>

#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/widest_vectors.hpp"
#include "forward/fem/column_cache.hpp"
#include "forward/fem/magnetic_loads.hpp"

namespace headfield::forward {
namespace {

/// gain += values weight^T, in one pass over the values.
HEADFIELD_WIDEST_VECTORS void add_outer(const float* values, const Vec3& weight, Gain& gain) {
    const Eigen::Index count = gain.rows();
    double* __restrict x = gain.data();
    double* __restrict y = x + count;
    double* __restrict z = y + count;
    const std::array w{weight.x(), weight.y(), weight.z()};
    for (Eigen::Index c = 0; c < count; ++c) {
        x[c] += w[0] * values[c];
        y[c] += w[1] * values[c];
        z[c] += w[2] * values[c];
    }
}

class Model : public ForwardModel {
public:
    Model(HeadModel head, Transfer transfer, const MakeDipoles& make_dipoles)
        : head_{std::move(head)},
          transfer_{std::move(transfer)},
          channels_{channels_of(transfer_.sensors)},
          dipoles_{make_dipoles(head_, transfer_)},
          columns_(dipoles_->unknown_count(), -1) {
        for (Index k = 0; k < std::ssize(transfer_.unknowns); ++k) {
            const Index node = transfer_.unknowns[k];
            if (node < 0 || node >= std::ssize(columns_)) refuse("names nodes that the mesh lacks. Make it again.");
            columns_[node] = k;
        }
    }

    const Channels& channels() const override { return channels_; }
    const Anatomy& anatomy() const override { return dipoles_->anatomy(); }

    bool is_near_contact(const Vec3& position) const override { return dipoles_->is_near_contact(position); }

private:
    Gain unreferenced_gain(const Vec3& position) const override {
        const DipoleLoad load = load_at(position);
        // Full subtraction loads every unknown.
        if (transfer_.read_columns && 8 * load.electric.nodes.size() < transfer_.unknowns.size()) {
            std::pair<Index, std::shared_ptr<const Eigen::MatrixXf>> last{-1, nullptr};
            const auto cached = [&](Index column) {
                if (const Index number = column / ColumnCache::tile_width; number != last.first)
                    last = {number, cache_.tile(number)};
                return last.second->col(column % ColumnCache::tile_width).data();
            };
            return gain_from(cached, 0, std::ssize(channels_), load, position);
        }
        std::call_once(is_read_, [&] {
            require_memory(sizeof(float) * static_cast<double>(channels_.size() * transfer_.unknowns.size()),
                           "use a source model that loads fewer nodes");
            values_.resize(std::ssize(channels_), std::ssize(transfer_.unknowns));
            transfer_.read_rows(
                [&](Index first, const TransferRows& rows) { values_.middleRows(first, rows.rows()) = rows; });
        });
        return gain_from([&](Index column) { return values_.col(column).data(); }, 0, values_.rows(), load, position);
    }

    /// Holds the loads of some sources, and lets the matrix pass by a few rows at a time.
    Eigen::MatrixXd unreferenced_gains(const Points& positions) const override {
        const std::ptrdiff_t most_loads = dipoles_->most_loads().value_or(24576);
        const std::ptrdiff_t grain = most_loads / 384 + 1;
        Eigen::MatrixXd all{std::ssize(channels_), 3 * std::ssize(positions)};
        Progress progress{"gains", positions.size()};
        std::vector<DipoleLoad> loads;
        Eigen::MatrixXf part;
        for (std::ptrdiff_t done = 0; done < std::ssize(positions); done += most_loads) {
            loads.resize(std::min(most_loads, std::ssize(positions) - done));
            parallel_for(std::ssize(loads), grain, [&](std::ptrdiff_t s) { loads[s] = load_at(positions[done + s]); });
            transfer_.read_rows([&](Index first, const TransferRows& rows) {
                part.resize(rows.rows(), rows.cols());
                parallel_for(rows.cols(), 16384, [&](std::ptrdiff_t k) { part.col(k) = rows.col(k); });
                parallel_for(std::ssize(loads), 4 * grain, [&](std::ptrdiff_t s) {
                    all.block(first, 3 * (done + s), rows.rows(), 3) =
                        gain_from([&](Index column) { return part.col(column).data(); }, first, rows.rows(), loads[s],
                                  positions[done + s]);
                });
            });
            progress.advance(loads.size());
        }
        return all;
    }

    DipoleLoad load_at(const Vec3& position) const {
        DipoleLoad load = (*dipoles_)(position);
        for (Eigen::Index c = 0; transfer_.has_discs && c < load.closed_form.rows(); ++c) {
            if (channels_[c].type != SensorType::eeg || load.closed_form.row(c).isZero(0)) continue;
            refuse("subtraction that reaches the scalp needs point electrodes, not discs. Use another source model.");
        }
        return load;
    }

    /// values_at(column) points to the values of `count` channels from `first` on.
    template <class Values>
    Gain gain_from(const Values& values_at, Index first, Eigen::Index count, const DipoleLoad& load,
                   const Vec3& position) const {
        Gain gain = row_gradients(values_at, count, load.electric, position);
        if (load.closed_form.size() > 0) gain += load.closed_form.middleRows(first, gain.rows());
        const Gain own = load.magnetic ? row_gradients(values_at, count, *load.magnetic, position) : Gain{};
        for (Eigen::Index c = 0; c < gain.rows(); ++c) {
            if (channels_[first + c].type != SensorType::meg) continue;
            if (load.magnetic) gain.row(c) = own.row(c);
            gain.row(c) += fem::primary_field(transfer_.sensors.sensors[first + c].coil, position).transpose();
        }
        return gain;
    }

    template <class Values>
    Gain row_gradients(const Values& values_at, Eigen::Index count, const SourceLoad& load,
                       const Vec3& position) const {
        const auto& [nodes, weights] = load;
        Gain gain = Gain::Zero(count, 3);
        for (Eigen::Index k = 0; k < weights.cols(); ++k) {
            const Index column = columns_[nodes[k]];
            if (column < 0)
                fail(Problem::transfer_lacks_unknowns, "the transfer matrix lacks nodes near {}.", describe(position));
            add_outer(values_at(column), weights.col(k), gain);
        }
        return gain;
    }

    HeadModel head_;
    Transfer transfer_;
    Channels channels_;
    std::unique_ptr<Dipoles> dipoles_;
    std::vector<Index> columns_;  ///< of the transfer matrix, for each unknown
    ColumnCache cache_{transfer_};
    mutable std::once_flag is_read_;
    mutable Eigen::MatrixXf values_;  ///< channels x kept unknowns
};

}  // namespace

std::unique_ptr<ForwardModel> make_sparse_model(HeadModel head, Transfer transfer, const MakeDipoles& make_dipoles) {
    return std::make_unique<Model>(std::move(head), std::move(transfer), make_dipoles);
}

}  // namespace headfield::forward
