#include "sensors/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/linear_algebra.hpp"
#include "core/run_record.hpp"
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

}  // namespace

SampleRange baseline_samples(const Recording& recording, std::pair<double, double> interval) {
    const auto& times = recording.times;
    // Times kept in single precision miss round numbers by a little.
    const double slack = 0.01 * (times.back() - times.front()) / static_cast<double>(times.size());
    const auto begin = std::lower_bound(times.begin(), times.end(), interval.first - slack);
    const auto end = std::upper_bound(begin, times.end(), interval.second + slack);
    if (end - begin < 2) {
        refuse("runs from {:g} to {:g} ms, so the baseline holds {}. Give --baseline A:B in ms, within the recording.",
               times.front() / units::ms, times.back() / units::ms, begin == end ? "no sample" : "only one sample");
    }
    return {begin - times.begin(), end - begin};
}

void subtract_baseline(Recording& recording, SampleRange samples) {
    const VectorXd means = recording.values.middleCols(samples.first, samples.count).rowwise().mean();
    recording.values.colwise() -= means;
}

std::optional<Covariance> baseline_covariance(const Recording& recording, SampleRange samples) {
    std::vector<Eigen::Index> good;
    Covariance covariance{{}, {}, static_cast<int>(samples.count - 1)};
    const auto bad = match_names(names_of(recording.channels), recording.bad);
    for (Eigen::Index c = 0; c < std::ssize(bad); ++c) {
        if (bad[c] >= 0) continue;
        good.push_back(c);
        covariance.names.push_back(recording.channels[c].name);
    }
    MatrixXd noise = recording.values(good, Eigen::seqN(samples.first, samples.count));
    // Taking the first sample off before the mean makes a constant channel exactly zero.
    noise.colwise() -= VectorXd{noise.col(0)};
    noise.colwise() -= VectorXd{noise.rowwise().mean()};
    project(noise, covariance.names, recording.projectors);

    // A flat channel, such as the reference electrode, keeps a variance of zero.
    VectorXd variances = noise.rowwise().squaredNorm() / static_cast<double>(samples.count - 1);
    std::vector<Eigen::Index> live;
    std::map<std::string, std::vector<Eigen::Index>> by_unit;
    for (Eigen::Index k = 0; k < variances.size(); ++k) {
        if (!std::isnormal(variances[k])) continue;
        live.push_back(k);
        const auto& channel = recording.channels[good[k]];
        by_unit[name_of(channel.type) + channel.unit].push_back(k);
    }
    if (live.empty() || samples.count < 5) {
        warn("the baseline {}, so it gives no noise covariance. Give a longer one, or --cov.",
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

    const VectorXd deviations = (variances(live) * recording.averages).cwiseSqrt();
    covariance.matrix = MatrixXd::Zero(variances.size(), variances.size());
    covariance.matrix(live, live) = correlation.cwiseProduct(MatrixXd{deviations * deviations.transpose()});
    note("noise covariance from {} baseline samples, worth {:.0f} independent ones; correlations shrunk by {:.0f}%",
         samples.count, independent, 100 * shrinkage);
    return covariance;
}

}  // namespace headfield
