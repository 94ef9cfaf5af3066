#include "signal/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "sensors/channel_groups.hpp"
#include "signal/montage.hpp"

namespace headfield {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Interference that the projectors remove would otherwise be shrunk onto the diagonal, out of their reach.
void project(MatrixXd& values, const std::vector<std::string>& names, const std::vector<Projector>& projectors) {
    if (projectors.empty()) return;
    MatrixXd patterns = MatrixXd::Zero(std::ssize(names), std::ssize(projectors));
    for (Eigen::Index p = 0; p < patterns.cols(); ++p) {
        const auto places = match_names(projectors[p].names, names);
        for (Eigen::Index k = 0; k < std::ssize(places); ++k) {
            if (places[k] >= 0) patterns(places[k], p) = projectors[p].pattern[k];
        }
        patterns.col(p).normalize();
    }
    // Going through the Gram matrix leaves exact zeros between sensor types, whose scales are a million apart.
    const MatrixXd gram = patterns.transpose() * patterns;
    const MatrixXd ridged = gram + 1e-10 * MatrixXd::Identity(gram.rows(), gram.cols());
    values -= patterns * solve_positive(ridged, patterns.transpose() * values);
}

/// How many independent samples the filtered ones are worth for a covariance (Bartlett 1946). Rows have length 1.
double effective_samples(const MatrixXd& standard) {
    constexpr Eigen::Index longest_lag = 300;
    const auto count = static_cast<double>(standard.cols());
    double inflation = 1;
    for (Eigen::Index lag = 1; lag < std::min(standard.cols(), longest_lag); ++lag) {
        const auto overlap = standard.cols() - lag;
        const double correlation = standard.leftCols(overlap).cwiseProduct(standard.rightCols(overlap)).sum() /
                                   static_cast<double>(standard.rows());
        inflation += 2 * correlation * correlation * count / static_cast<double>(overlap);
    }
    return count / inflation;
}

/// The share of the correlations that is sampling error (Schaefer and Strimmer 2005, for Gaussian noise).
double correlation_shrinkage(const MatrixXd& correlation, double samples) {
    const auto size = static_cast<double>(correlation.rows());
    const double squares = correlation.squaredNorm() - size;
    const double error = (size * (size - 1) + squares) / samples;
    return squares > error ? error / squares : 1;
}

/// Pulls log variances towards their mean by the share of their spread that is sampling error (James and Stein 1961),
/// so that no channel gets a large weight by chance. Channels in different units are left nearly alone.
VectorXd steadied(const VectorXd& variances, double samples) {
    const Eigen::ArrayXd logs = variances.array().log();
    const double spread = (logs - logs.mean()).square().sum();
    const double error = std::max(static_cast<double>(logs.size()) - 3, 0.0) * 2 / samples;
    if (error == 0) return variances;
    const double share = spread > error ? error / spread : 1;
    // The logarithm of a sample variance is low by 1 / samples on average.
    return ((1 - share) * logs + share * (logs.mean() + 1 / samples)).exp();
}

/// Noise of channels, or of what is made of them.
struct NoiseSamples {
    MatrixXd first;    ///< rows x samples
    MatrixXd scatter;  ///< of all samples; empty if `first` has them all
    Eigen::Index count;
    bool may_stay_unshrunk = false;

    /// `change` is linear, and acts on columns.
    template <class Change>
    void apply(const Change& change) {
        change(first);
        for (int side = 0; side < 2 && scatter.size() > 0; ++side) {
            change(scatter);
            scatter.transposeInPlace();
        }
    }
    MatrixXd scatter_of(const Rows& rows) const {
        if (scatter.size() > 0) return scatter(rows, rows);
        const MatrixXd own = first(rows, Eigen::indexing::all);
        return dense::outer(own, own);
    }
};

/// `kinds` says which rows have noise of a like size. The noise is that of a mean over `averages` trials.
std::optional<MatrixXd> shrunk_covariance(const NoiseSamples& noise, const std::vector<std::string>& kinds,
                                          Eigen::Index freedom, int averages) {
    const bool is_whole = noise.scatter.size() == 0;
    const VectorXd squares =
        is_whole ? VectorXd{noise.first.rowwise().squaredNorm()} : VectorXd{noise.scatter.diagonal()};
    // A flat channel, such as the reference electrode, keeps a variance of zero.
    VectorXd variances = squares / static_cast<double>(freedom);
    Rows live;
    std::map<std::string, Rows> by_kind;
    for (Eigen::Index k = 0; k < variances.size(); ++k) {
        if (!std::isnormal(variances[k])) continue;
        live.push_back(k);
        by_kind[kinds[k]].push_back(k);
    }
    if (live.empty() || noise.count < 5) {
        warn(Problem::baseline_too_short, "the baseline {}, so it gives no noise covariance.",
             live.empty() ? "is flat" : "has under five samples");
        return std::nullopt;
    }

    MatrixXd standard = MatrixXd{noise.first(live, Eigen::indexing::all)}.rowwise().normalized();
    standard = standard.array().isFinite().select(standard, 0);
    const double independent =
        effective_samples(standard) * (static_cast<double>(noise.count) / static_cast<double>(standard.cols()));
    // Whitening by a sample covariance loses channels / samples of the signal's power (Reed, Mallett and Brennan 1974).
    // Shrinking loses more then, as it fills the quiet dimensions of an EEG's background.
    const bool is_enough = noise.may_stay_unshrunk && independent >= 10 * static_cast<double>(live.size());
    const VectorXd scales = squares(live).cwiseSqrt().cwiseInverse();
    MatrixXd correlation = is_whole ? MatrixXd{standard * standard.transpose()}
                                    : MatrixXd{scales.asDiagonal() * noise.scatter_of(live) * scales.asDiagonal()};
    const double shrinkage = is_enough ? 0 : correlation_shrinkage(correlation, independent);
    correlation *= 1 - shrinkage;
    correlation.diagonal().setOnes();
    for (const auto& [kind, rows] : by_kind) {
        if (!is_enough) variances(rows) = steadied(variances(rows), independent);
    }

    const VectorXd deviations = (variances(live) * averages).cwiseSqrt();
    MatrixXd covariance = MatrixXd::Zero(variances.size(), variances.size());
    covariance(live, live) = correlation.cwiseProduct(MatrixXd{deviations * deviations.transpose()});
    note("noise covariance from {} baseline samples, worth {:.0f} independent ones; correlations shrunk by {:.0f}%",
         noise.count, independent, 100 * shrinkage);
    return covariance;
}

std::vector<std::string> kinds_of(const Channels& channels) {
    std::vector<std::string> kinds;
    for (const auto& channel : channels) kinds.push_back(name_of(channel.type) + channel.unit);
    return kinds;
}

/// Leads that share an electrode share its noise, so it is the electrodes that are shrunk towards independence.
std::optional<MatrixXd> shrunk_at_electrodes(NoiseSamples noise, const Channels& channels, const MatrixXd& montage,
                                             Eigen::Index freedom, int averages) {
    const MatrixXd inverse = montage_inverse(montage);
    noise.apply([&](MatrixXd& values) { values = dense::product(inverse, values); });
    Channels electrodes;
    for (const auto& node : montage.colwise()) {
        Eigen::Index lead = 0;
        node.cwiseAbs().maxCoeff(&lead);
        electrodes.push_back(channels[lead]);
    }
    const auto shrunk = shrunk_covariance(noise, kinds_of(electrodes), freedom, averages);
    return shrunk ? std::optional{dense::outer(dense::product(montage, *shrunk), montage)} : std::nullopt;
}

/// Shrinking would fill the dimensions that MaxFilter has emptied. This takes the MEG back to those that the samples
/// span.
void keep_meg_rank(MatrixXd& covariance, const NoiseSamples& noise, const Channels& channels, Eigen::Index rank) {
    Rows meg;
    VectorXd scales = VectorXd::Ones(covariance.rows());
    for (const auto& group : group_channels(channels)) {
        const double variance = covariance.diagonal()(group.rows).mean();
        if (group.type != SensorType::meg || !(variance > 0)) continue;
        meg.insert(meg.end(), group.rows.begin(), group.rows.end());
        scales(group.rows).setConstant(1 / std::sqrt(variance));
    }
    if (rank < 1 || std::ssize(meg) <= rank || noise.count <= rank) return;
    const VectorXd scale = scales(meg);
    const MatrixXd span =
        symmetric_eigen(scale.asDiagonal() * noise.scatter_of(meg) * scale.asDiagonal()).vectors.leftCols(rank);
    MatrixXd onto = MatrixXd::Identity(covariance.rows(), covariance.cols());
    onto(meg, meg) = scale.cwiseInverse().asDiagonal() * dense::outer(span, span) * scale.asDiagonal();
    covariance = dense::outer(dense::product(onto, covariance), onto);
}

/// `all` has a row for each channel, and the noise of a mean over `averages` trials.
std::optional<Covariance> estimate(const Recording& recording, NoiseSamples all, Eigen::Index freedom, int averages) {
    Rows good;
    const auto bad = match_names(names_of(recording.channels), recording.bad);
    for (Eigen::Index c = 0; c < std::ssize(bad); ++c) {
        if (bad[c] < 0) good.push_back(c);
    }
    const Channels channels = picked(recording.channels, good);
    NoiseSamples noise = std::move(all);
    noise.apply([&](MatrixXd& values) { values = values(good, Eigen::indexing::all).eval(); });
    // Taking the first sample off before the mean makes a constant channel exactly zero.
    noise.first.colwise() -= VectorXd{noise.first.col(0)};
    noise.first.colwise() -= VectorXd{noise.first.rowwise().mean()};
    noise.apply([&](MatrixXd& values) { project(values, names_of(channels), recording.projectors); });

    const auto montage = montage_matrix(channels);
    auto matrix = montage ? shrunk_at_electrodes(noise, channels, *montage, freedom, averages)
                          : shrunk_covariance(noise, kinds_of(channels), freedom, averages);
    if (!matrix) return std::nullopt;
    if (recording.meg_rank) keep_meg_rank(*matrix, noise, channels, *recording.meg_rank);
    // No degrees of freedom are given, as they would cap the rank, which shrinking or plenty of samples have made full.
    return Covariance{names_of(channels), std::move(*matrix)};
}

}  // namespace

SampleRange window_samples(Eigen::Index count, const std::function<double(Eigen::Index)>& time,
                           std::pair<double, double> interval) {
    const auto samples = samples_within(count, time, interval);
    if (samples.count < 1) {
        refuse(Problem::window_empty, "runs from {:.10g} to {:.10g} ms, so the window holds no sample.{}",
               time(0) / units::ms, time(count - 1) / units::ms, seconds_hint(interval, count, time));
    }
    return samples;
}

void crop(Recording& recording, std::pair<double, double> interval) {
    auto& times = recording.times;
    const auto [first, count] = window_samples(
        std::ssize(times), [&](Eigen::Index t) { return times[t]; }, interval);
    change_values(recording, [&, from = first, kept = count](MatrixXd& values) {
        if (kept < values.cols()) values = values.middleCols(from, kept).eval();
    });
    times = std::vector(times.begin() + first, times.begin() + first + count);
}

SampleRange baseline_samples(const Recording& recording, std::pair<double, double> interval) {
    return baseline_samples(
        std::ssize(recording.times), [&](Eigen::Index t) { return recording.times[t]; }, interval);
}

SampleRange baseline_samples(Eigen::Index count, const Clock& time, std::pair<double, double> interval) {
    const auto samples = samples_within(count, time, interval);
    if (samples.count < 2) {
        refuse(Problem::baseline_outside, "runs from {:g} to {:g} ms, so the baseline holds {}.{}", time(0) / units::ms,
               time(count - 1) / units::ms, samples.count < 1 ? "no sample" : "only one sample",
               seconds_hint(interval, count, time));
    }
    return samples;
}

void subtract_baseline(Recording& recording, SampleRange samples) {
    change_values(recording, [&](MatrixXd& values) {
        values.colwise() -= VectorXd{values.middleCols(samples.first, samples.count).rowwise().mean()};
    });
    recording.baseline = {recording.times[samples.first], recording.times[end_of(samples) - 1]};
}

std::optional<Covariance> baseline_covariance(const Recording& recording, SampleRange samples) {
    return estimate(recording, {recording.values.middleCols(samples.first, samples.count), {}, samples.count},
                    samples.count - 1, recording.averages);
}

std::optional<Covariance> trial_covariance(const Recording& recording, const MatrixXd& baselines, Eigen::Index length) {
    return trial_covariance(recording, {baselines, length, baselines.cols() / length});
}

std::optional<Covariance> trial_covariance(const Recording& recording, const TrialBaselines& baselines) {
    return estimate(
        recording,
        {baselines.first, baselines.scatter, baselines.trials * baselines.length, baselines.may_stay_unshrunk},
        baselines.trials * (baselines.length - 1), 1);
}

}  // namespace headfield
