#include "signal/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"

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

/// `samples` has a row for each channel, and the noise of a mean over `averages` trials.
std::optional<Covariance> estimate(const Recording& recording, const MatrixXd& samples, Eigen::Index freedom,
                                   int averages) {
    std::vector<Eigen::Index> good;
    // No degrees of freedom are given, as they would cap the rank, and shrinking has made it full.
    Covariance covariance;
    const auto bad = match_names(names_of(recording.channels), recording.bad);
    for (Eigen::Index c = 0; c < std::ssize(bad); ++c) {
        if (bad[c] >= 0) continue;
        good.push_back(c);
        covariance.names.push_back(recording.channels[c].name);
    }
    MatrixXd noise = samples(good, Eigen::all);
    // Taking the first sample off before the mean makes a constant channel exactly zero.
    noise.colwise() -= VectorXd{noise.col(0)};
    noise.colwise() -= VectorXd{noise.rowwise().mean()};
    project(noise, covariance.names, recording.projectors);

    // A flat channel, such as the reference electrode, keeps a variance of zero.
    VectorXd variances = noise.rowwise().squaredNorm() / static_cast<double>(freedom);
    std::vector<Eigen::Index> live;
    std::map<std::string, std::vector<Eigen::Index>> by_unit;
    for (Eigen::Index k = 0; k < variances.size(); ++k) {
        if (!std::isnormal(variances[k])) continue;
        live.push_back(k);
        const auto& channel = recording.channels[good[k]];
        by_unit[name_of(channel.type) + channel.unit].push_back(k);
    }
    if (live.empty() || samples.cols() < 5) {
        warn(Problem::baseline_too_short, "the baseline {}, so it gives no noise covariance.",
             live.empty() ? "is flat" : "has under five samples");
        return std::nullopt;
    }

    const MatrixXd standard = MatrixXd{noise(live, Eigen::all)}.rowwise().normalized();
    const double independent = effective_samples(standard);
    MatrixXd correlation = standard * standard.transpose();
    const double shrinkage = correlation_shrinkage(correlation, independent);
    correlation *= 1 - shrinkage;
    correlation.diagonal().setOnes();
    for (const auto& [unit, rows] : by_unit) variances(rows) = steadied(variances(rows), independent);

    const VectorXd deviations = (variances(live) * averages).cwiseSqrt();
    covariance.matrix = MatrixXd::Zero(variances.size(), variances.size());
    covariance.matrix(live, live) = correlation.cwiseProduct(MatrixXd{deviations * deviations.transpose()});
    note("noise covariance from {} baseline samples, worth {:.0f} independent ones; correlations shrunk by {:.0f}%",
         samples.cols(), independent, 100 * shrinkage);
    return covariance;
}

SampleRange samples_within(Eigen::Index count, const std::function<double(Eigen::Index)>& time,
                           std::pair<double, double> interval) {
    // Times kept in single precision miss round numbers by a little.
    const double slack = count > 1 ? 0.01 * (time(1) - time(0)) : 0;
    const auto first_after = [&](double limit) {
        Eigen::Index low = 0;
        for (auto high = count; low < high;) {
            const auto middle = std::midpoint(low, high);
            if (time(middle) > limit) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    };
    const auto first = first_after(interval.first - slack - 1e-12);
    return {first, first_after(interval.second + slack) - first};
}

}  // namespace

SampleRange window_samples(Eigen::Index count, const std::function<double(Eigen::Index)>& time,
                           std::pair<double, double> interval) {
    const auto samples = samples_within(count, time, interval);
    if (samples.count < 1) {
        refuse(Problem::window_empty, "runs from {:.10g} to {:.10g} ms, so the window holds no sample.",
               time(0) / units::ms, time(count - 1) / units::ms);
    }
    return samples;
}

void crop(Recording& recording, std::pair<double, double> interval) {
    auto& times = recording.times;
    const auto [first, count] = window_samples(
        std::ssize(times), [&](Eigen::Index t) { return times[t]; }, interval);
    recording.values = recording.values.middleCols(first, count).eval();
    times = std::vector(times.begin() + first, times.begin() + first + count);
}

SampleRange baseline_samples(const Recording& recording, std::pair<double, double> interval) {
    const auto& times = recording.times;
    const auto samples = samples_within(
        std::ssize(times), [&](Eigen::Index t) { return times[t]; }, interval);
    if (samples.count < 2) {
        refuse(Problem::baseline_outside, "runs from {:g} to {:g} ms, so the baseline holds {}.",
               times.front() / units::ms, times.back() / units::ms,
               samples.count < 1 ? "no sample" : "only one sample");
    }
    return samples;
}

void subtract_baseline(Recording& recording, SampleRange samples) {
    const VectorXd means = recording.values.middleCols(samples.first, samples.count).rowwise().mean();
    recording.values.colwise() -= means;
}

std::optional<Covariance> baseline_covariance(const Recording& recording, SampleRange samples) {
    return estimate(recording, recording.values.middleCols(samples.first, samples.count), samples.count - 1,
                    recording.averages);
}

std::optional<Covariance> trial_covariance(const Recording& recording, const MatrixXd& baselines, Eigen::Index length) {
    return estimate(recording, baselines, baselines.cols() / length * (length - 1), 1);
}

}  // namespace headfield
