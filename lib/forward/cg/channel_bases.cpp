#include "forward/cg/channel_bases.hpp"

#include <algorithm>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/random.hpp"
#include "forward/fem/assembly.hpp"
#include "forward/method.hpp"
#include "sensors/channel_groups.hpp"
#include "solve/block_solver.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::cg {
namespace {

using solve::lane_count;

/// The RMS error of any channel's gains, at the worst conductivities, before the last vector is added.
constexpr double wanted_error = 1e-3;
constexpr int most_vectors = 40;

/// The whole head counts once, and each parameter's tissues by what they have more than that.
Eigen::VectorXd coefficients_of(const Factors& factors) {
    Eigen::VectorXd coefficients{factors.size() + 1};
    coefficients << 1, factors.array() - 1;
    return coefficients;
}

/// The middle of the ranges, then their corners, then places all through them; all on logarithmic scales.
std::vector<Factors> candidates_within(const std::vector<Parameter>& parameters) {
    const auto count = std::ssize(parameters);
    std::vector<Factors> candidates;
    Random random{1};
    for (int c = 0; c < 100 * count + (1 << count); ++c) {
        Factors& factors = candidates.emplace_back(count);
        for (int p = 0; p < count; ++p) {
            const double inner = std::clamp(random.uniform(-0.2, 1.2), 0.0, 1.0);
            const double share = c == 0 ? 0.5 : c <= 1 << count ? (c >> p) % 2 : inner;
            factors[p] = parameters[p].least * std::pow(parameters[p].most / parameters[p].least, share);
        }
    }
    return candidates;
}

}  // namespace

ChannelBases::ChannelBases(const System& system, const SensorSet& sensors, const fem::DipoleLoads& dipoles,
                           const FamilyOptions& options)
    : sensors_{sensors.sensors},
      electrodes_{dipoles.space(), dipoles.anatomy(), system.matrix, sensors_, options.electrodes} {
    const auto& interfaces = dipoles.anatomy().interfaces();
    const bool has_meg = std::ranges::any_of(sensors_, [](const Sensor& sensor) { return !sensor.coil.empty(); });
    if (has_meg) magnetic_.emplace_back(system.head, dipoles.space(), interfaces);
    for (const Parameter& parameter : options.parameters) {
        const HeadModel part = part_of(system.head, parameter);
        parts_.push_back(solve::without_zeros(find_method(system.method).nodal_matrix(part, dipoles.space())));
        if (has_meg) magnetic_.emplace_back(part, dipoles.space(), interfaces);
    }
    matrix_.terms.push_back(&electrodes_.matrix());
    for (const auto& part : parts_) matrix_.terms.push_back(&part);
    for (int batch = 0; batch < batch_count(sensors_); ++batch) {
        const auto load = [this, batch](std::size_t term, solve::Block& loads) {
            if (!magnetic_.empty()) magnetic_[term].add_to(batch_of(sensors_, batch), loads);
            if (term == 0) electrodes_.add_to(batch, loads);
        };
        batches_.emplace_back(matrix_, load, static_cast<int>(batch_of(sensors_, batch).size()));
    }
    build(dipoles, options);
}

void ChannelBases::build(const fem::DipoleLoads& dipoles, const FamilyOptions& options) {
    std::vector<DipoleLoad> loads(options.probes.size());
    parallel_for(std::ssize(loads), 16, [&](std::ptrdiff_t p) { loads[p] = dipoles(options.probes[p]); });
    const auto candidates = candidates_within(options.parameters);
    std::vector<double> errors(batches_.size(), 1);
    std::vector<int> open(batches_.size());
    std::iota(open.begin(), open.end(), 0);
    for (int round = 0; !open.empty(); ++round) {
        const double worst = std::ranges::max(errors);
        if (round == most_vectors) {
            fail("{} solves leave an error of {:.2g} in the gains. Vary fewer tissues, or narrow their ranges.", round,
                 worst);
        }
        const Progress progress{fmt::format("reduced basis, solve {}", round + 1)};
        // Each open batch's residual at each candidate, relative to its largest.
        Eigen::MatrixXd residuals = Eigen::MatrixXd::Ones(std::ssize(candidates), std::ssize(open));
        parallel_for(round > 0 ? residuals.cols() : 0, 1, [&](std::ptrdiff_t b) {
            for (Eigen::Index c = 0; c < residuals.rows(); ++c) {
                residuals(c, b) = batches_[open[b]].estimate_residual(coefficients_of(candidates[c])) + 1e-300;
            }
            residuals.col(b) /= residuals.col(b).maxCoeff();
        });
        Eigen::Index chosen = 0;
        residuals.rowwise().sum().maxCoeff(&chosen);

        const auto coefficients = coefficients_of(candidates[chosen]);
        const Eigen::MatrixXd before = weights(candidates[chosen]);
        const auto matrix = matrix_.at(coefficients);
        solve::BlockSolver{matrix, dipoles.space().linear_level()}.solve(
            static_cast<int>(open.size()),
            [&](int b, solve::Block& residual) { batches_[open[b]].residual(coefficients, matrix, residual); },
            [&](int b, const solve::Block& error) { batches_[open[b]].add(error); },
            {round == 0 ? 1e-6 : std::min(1e-5 / std::min(worst, 1.0), 1e-2)});
        if (round == 0) continue;
        const Eigen::VectorXd found = newest_errors(before, loads, options);
        for (Eigen::Index b = 0; b < residuals.cols(); ++b) {
            const auto own = found.segment(Eigen::Index{lane_count} * open[b], std::ssize(batch_of(sensors_, open[b])));
            errors[open[b]] = own.maxCoeff() / residuals(chosen, b);
        }
        std::erase_if(open, [&](int batch) { return errors[batch] <= wanted_error; });
    }
    note(
        "a reduced basis of {} solves; before the last, the worst channel erred by {:.2g}% at the worst conductivities",
        vector_count(), 100 * std::ranges::max(errors));
}

/// For each channel, the size of its newest vector beside the solution that it corrects, as the probes and the
/// electrodes see them. `before` weighs the earlier vectors.
Eigen::VectorXd ChannelBases::newest_errors(const Eigen::MatrixXd& before, const std::vector<DipoleLoad>& loads,
                                            const FamilyOptions& options) const {
    const Eigen::Index newest = before.cols();
    Eigen::ArrayXd errors = Eigen::ArrayXd::Zero(before.rows());
    Eigen::ArrayXd sizes = errors + 1e-300;
    for (std::size_t p = 0; p < loads.size(); ++p) {
        const Eigen::MatrixXd terms = gradients(loads[p]);
        Gain gain = primary_gain(options.probes[p]) + terms.rightCols<3>();
        for (Eigen::Index j = 0; j < newest; ++j) gain += before.col(j).asDiagonal() * terms.middleCols<3>(3 * j);
        errors += terms.rightCols<3>().rowwise().squaredNorm().array();
        sizes += gain.rowwise().squaredNorm().array();
    }
    Eigen::ArrayXd shares = errors / sizes;
    Rows fed;
    for (Eigen::Index s = 0; s < before.rows() && options.impedances; ++s) {
        if (!electrodes_.shares_of(s).empty()) fed.push_back(s);
    }
    if (fed.size() < 2) return shares.sqrt();

    Eigen::MatrixXd error{std::ssize(fed), std::ssize(fed)};
    Eigen::MatrixXd whole = error;
    for (Eigen::Index s = 0; s < error.cols(); ++s) {
        const Eigen::MatrixXd terms = readings(fed[s])(fed, Eigen::indexing::all);
        error.col(s) = terms.col(newest);
        whole.col(s) =
            terms.col(newest) + terms.leftCols(newest).cwiseProduct(before(fed, Eigen::indexing::all)).rowwise().sum();
    }
    // An electrode's reading of its own current is large, and is not used.
    const auto spread = [](Eigen::MatrixXd& values) -> Eigen::ArrayXd {
        values.diagonal() = (values.rowwise().sum() - values.diagonal()).eval() / (values.cols() - 1);
        return (values.colwise() - values.rowwise().mean()).rowwise().squaredNorm().array();
    };
    shares(fed) = shares(fed).max(spread(error) / (spread(whole) + 1e-300)).eval();
    return shares.sqrt();
}

Eigen::Index ChannelBases::vector_count() const {
    Eigen::Index most = 0;
    for (const auto& batch : batches_) most = std::max(most, std::ssize(batch.vectors()));
    return most;
}

Eigen::MatrixXd ChannelBases::weights(const Factors& factors) const {
    Eigen::MatrixXd all = Eigen::MatrixXd::Zero(std::ssize(sensors_), vector_count());
    for (Eigen::Index b = 0; b < std::ssize(batches_); ++b) {
        const Eigen::MatrixXd own = batches_[b].weights(coefficients_of(factors));
        all.block(lane_count * b, 0, own.rows(), own.cols()) = own;
    }
    return all;
}

Eigen::MatrixXd ChannelBases::gradients(const DipoleLoad& load) const {
    using Lanes = Eigen::Matrix<float, lane_count, 1>;
    const auto by = [&](const SourceLoad& source) {
        Eigen::MatrixXd all = Eigen::MatrixXd::Zero(lane_count * std::ssize(batches_), 3 * vector_count());
        for (Eigen::Index b = 0; b < std::ssize(batches_); ++b) {
            for (Eigen::Index j = 0; j < std::ssize(batches_[b].vectors()); ++j) {
                const solve::Block& vector = batches_[b].vectors()[j];
                Eigen::Matrix<double, lane_count, 3> sum = Eigen::Matrix<double, lane_count, 3>::Zero();
                for (Eigen::Index k = 0; k < source.weights.cols(); ++k) {
                    const auto values = Lanes::Map(vector[source.nodes[k]].data()).cast<double>().eval();
                    for (int axis = 0; axis < 3; ++axis) sum.col(axis) += source.weights(axis, k) * values;
                }
                all.block<lane_count, 3>(lane_count * b, 3 * j) = sum;
            }
        }
        return all;
    };
    Eigen::MatrixXd all = by(load.electric).topRows(std::ssize(sensors_));
    if (!load.magnetic) return all;
    const Eigen::MatrixXd magnetic = by(*load.magnetic);
    for (Eigen::Index c = 0; c < all.rows(); ++c) {
        if (sensors_[c].channel.type == SensorType::meg) all.row(c) = magnetic.row(c);
    }
    return all;
}

Eigen::MatrixXd ChannelBases::readings(std::size_t sensor) const {
    Eigen::MatrixXd all = Eigen::MatrixXd::Zero(std::ssize(sensors_), vector_count());
    for (Eigen::Index c = 0; c < all.rows(); ++c) {
        const auto& vectors = batches_[c / lane_count].vectors();
        for (Eigen::Index j = 0; j < std::ssize(vectors); ++j) {
            for (const auto& [node, share] : electrodes_.shares_of(sensor))
                all(c, j) += double{share} * vectors[j][node][c % lane_count];
        }
    }
    return all;
}

Gain ChannelBases::primary_gain(const Vec3& position) const {
    Gain gain{std::ssize(sensors_), 3};
    for (Eigen::Index c = 0; c < gain.rows(); ++c) gain.row(c) = fem::primary_field(sensors_[c].coil, position);
    return gain;
}

}  // namespace headfield::forward::cg
