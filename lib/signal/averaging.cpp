#include "signal/averaging.hpp"

#include <algorithm>
#include <cmath>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "signal/spectrum.hpp"

namespace headfield {
namespace {

using TrialSamples = Eigen::Ref<const Eigen::MatrixXd>;

/// Keeps the first baselines as they are. If more follow, it sums the products of all.
class BaselineCollector {
public:
    BaselineCollector(Eigen::Index channels, Eigen::Index length, Eigen::Index trials, Eigen::Index most_values)
        : result_{{}, length} {
        const auto room =
            std::clamp<Eigen::Index>(most_values / std::max<Eigen::Index>(channels * length, 1), 1, trials);
        batch_.resize(room * length, channels);
    }

    void add(const TrialSamples& baseline) {
        if (filled_ == batch_.rows()) empty_batch();
        batch_.middleRows(filled_, result_.length) = baseline.rowwise() - baseline.colwise().mean().eval();
        filled_ += result_.length;
        ++result_.trials;
    }

    TrialBaselines finish() && {
        if (result_.scatter.size() == 0) {
            result_.first = batch_.topRows(filled_).transpose();
        } else {
            empty_batch();
            result_.scatter = Eigen::MatrixXd{result_.scatter.selfadjointView<Eigen::Lower>()};
        }
        return std::move(result_);
    }

private:
    void empty_batch() {
        const auto batch = batch_.topRows(std::exchange(filled_, 0));
        if (result_.scatter.size() == 0) {
            result_.first = batch.transpose();
            result_.scatter.setZero(batch.cols(), batch.cols());
        }
        parallel_chunks(batch.cols(), 64, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            result_.scatter.block(begin, 0, end - begin, end) +=
                dense::inner(batch.middleCols(begin, end - begin), batch.leftCols(end));
        });
    }

    TrialBaselines result_;
    Eigen::MatrixXd batch_;  ///< samples x channels
    Eigen::Index filled_ = 0;
};

/// Of each channel; NaN if it lacks a value.
Eigen::ArrayXd ranges_of(const TrialSamples& trial) {
    Eigen::ArrayXd ranges{trial.cols()};
    parallel_for(trial.cols(), 128, [&](std::ptrdiff_t c) {
        const auto values = trial.col(c);
        ranges[c] = std::isfinite(values.sum()) ? values.maxCoeff() - values.minCoeff() : std::nan("");
    });
    return ranges;
}

TrialOutcome judge_trial(const Eigen::ArrayXd& ranges, const Eigen::VectorXd& limits, std::vector<int>& rejections) {
    if (ranges.isNaN().all()) return TrialOutcome::missing_values;
    for (Eigen::Index c = 0; c < ranges.size(); ++c) rejections[c] += ranges[c] > limits[c] ? 1 : 0;
    return (ranges > limits.array()).any() ? TrialOutcome::too_large : TrialOutcome::kept;
}

void count_flat(const Eigen::ArrayXd& ranges, const std::vector<Rows>& kinds, std::vector<int>& counts) {
    for (const Rows& rows : kinds) {
        std::vector<double> varying;
        for (const auto c : rows) {
            if (ranges[c] > 0) varying.push_back(ranges[c]);
        }
        const double least = varying.empty() ? 0 : quantile(varying, 0.5) / 200;
        for (const auto c : rows) counts[c] += ranges[c] < least ? 1 : 0;
    }
}

}  // namespace

Average average_trials(FilteredStream& stream, const std::vector<Excerpt>& excerpts,
                       const AveragingSettings& settings) {
    constexpr std::size_t spectrum_trials = 100;
    Average average{.values = {},
                    .rejections = std::vector<int>(stream.channels()),
                    .flat_trials = std::vector<int>(stream.channels())};
    if (excerpts.empty()) return average;
    Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(excerpts.front().samples.count, stream.channels());
    BaselineCollector baselines{stream.channels(), settings.baseline.count, std::ssize(excerpts),
                                settings.most_baseline_values};
    std::size_t kept = 0;
    double spectra = 0;
    stream.for_each(excerpts, [&](std::size_t, const TrialSamples& trial) {
        const auto ranges = ranges_of(trial);
        auto outcome = judge_trial(ranges, settings.limits, average.rejections);
        if (excerpts.size() == 1 && outcome == TrialOutcome::missing_values) outcome = TrialOutcome::kept;
        average.outcomes.push_back(outcome);
        if (outcome != TrialOutcome::kept) return;
        sum += trial;
        if (settings.on_kept) settings.on_kept(trial);
        count_flat(ranges, settings.kinds, average.flat_trials);
        if (settings.baseline.count > 0)
            baselines.add(trial.middleRows(settings.baseline.first, settings.baseline.count));
        if (settings.keeps_trials) average.trials.emplace_back(trial.transpose());
        if (kept++ % (excerpts.size() / spectrum_trials + 1) != 0 || settings.rate == 0 || trial.rows() < 2) return;
        auto spectrum = power_spectrum(trial.transpose(), settings.rate);
        if (++spectra > 1) spectrum.density += average.spectrum.density;
        average.spectrum = std::move(spectrum);
    });
    if (kept == 0) return average;
    average.values = sum.transpose() / static_cast<double>(kept);
    average.spectrum.density /= spectra;
    average.baselines = std::move(baselines).finish();
    return average;
}

}  // namespace headfield
