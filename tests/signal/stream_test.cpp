#include <gtest/gtest.h>

#include <limits>
#include <numbers>
#include <numeric>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "signal/averaging.hpp"
#include "signal/filter.hpp"

namespace headfield {
namespace {

/// Of a matrix of samples x channels, which must outlive it. It counts the samples that are read of the first channel.
Stream stream_over(const Eigen::MatrixXd& values, std::vector<Eigen::Index> cuts, Eigen::VectorXi* reads = nullptr) {
    const auto read = [&values, reads](Eigen::Index, Eigen::Index first, const Rows& channels, SampleBlock into) {
        into = values(Eigen::seqN(first, into.rows()), channels);
        if (reads != nullptr) reads->segment(first, into.rows()).array() += 1;
    };
    return {read, values.rows(), std::move(cuts)};
}

double gain_at(const Eigen::VectorXd& taps, double hertz, double rate) {
    const Eigen::Index half = taps.size() / 2;
    const auto lags = Eigen::ArrayXd::LinSpaced(taps.size(), static_cast<double>(-half), static_cast<double>(half));
    return (taps.array() * (2 * std::numbers::pi * hertz / rate * lags).cos()).sum();
}

TEST(Filter, PassesItsBandAndStopsTheRest) {
    const auto taps = design_filter({1, 80, {50}}, 500);
    EXPECT_TRUE(taps.isApprox(taps.reverse().eval()));
    for (const double hertz : {1.0, 10.0, 49.0, 51.0, 80.0}) EXPECT_NEAR(gain_at(taps, hertz, 500), 1, 0.01) << hertz;
    for (const double hertz : {0.0, 50.0, 100.0, 240.0}) EXPECT_NEAR(gain_at(taps, hertz, 500), 0, 0.01) << hertz;
}

TEST(Stream, FiltersAsTheSumOfProductsDoes) {
    Random random{1};
    const Eigen::MatrixXd values = Eigen::MatrixXd::NullaryExpr(3000, 2, [&] { return random.normal(); });
    const auto taps = design_filter({5, 30}, 200);
    const auto stream = stream_over(values, {});
    Eigen::MatrixXd filtered{2, 3000};
    FilteredStream{stream, {0, 1}, taps, 700}.read({0, {0, 3000}}, filtered);
    const auto half = taps.size() / 2;
    for (auto t = half; t + half < 3000; ++t)
        ASSERT_NEAR(filtered(1, t), taps.dot(values.col(1).segment(t - half, taps.size())), 1e-12) << t;
}

TEST(Stream, ReadsOnlyWhatItsExcerptsNeed) {
    const Eigen::MatrixXd values = Eigen::MatrixXd::Ones(100000, 1);
    Eigen::VectorXi reads = Eigen::VectorXi::Zero(values.rows());
    const auto stream = stream_over(values, {}, &reads);
    const auto taps = design_filter({std::nullopt, 30}, 200);
    FilteredStream{stream, {0}, taps}.for_each({{0, {1000, 50}}, {0, {1040, 50}}, {0, {90000, 50}}},
                                               [](auto, const auto&) {});
    EXPECT_EQ(reads.sum(), 90 + 50 + 2 * (taps.size() - 1));
}

TEST(Stream, TheBlockSizeAndTheThreadsChangeNoResult) {
    const int threads = thread_limit();
    for (int seed = 0; seed < 25; ++seed) {
        Random random(seed);
        const auto below = [&](Eigen::Index most) {
            return static_cast<Eigen::Index>(random.uniform() * static_cast<double>(most));
        };
        Eigen::MatrixXd values = Eigen::MatrixXd::NullaryExpr(4000, 1 + below(20), [&] { return 5 + random.normal(); });
        values.row(below(4000)).setConstant(std::numeric_limits<double>::quiet_NaN());
        auto stream = stream_over(values, {1 + below(1000), 1001 + below(30), 1031 + below(2900)});
        stream.is_segmented = seed % 4 == 0;
        const auto taps = design_filter(seed % 5 == 0 ? FilterBand{} : FilterBand{3 + 10 * random.uniform(), 40}, 100);
        Rows channels(values.cols());
        std::iota(channels.begin(), channels.end(), 0);
        std::vector<Excerpt> excerpts;
        for (Eigen::Index first = 0; first + 60 <= 4000; first += 1 + below(400)) excerpts.push_back({0, {first, 60}});

        const auto average = [&](Eigen::Index block_values) {
            FilteredStream filtered{stream, channels, taps, block_values};
            return average_trials(filtered, excerpts,
                                  {Eigen::VectorXd::Constant(values.cols(), 6), {0, 20}, block_values, true});
        };
        const auto scatter = [](const TrialBaselines& own) {
            return own.scatter.size() > 0 ? own.scatter : Eigen::MatrixXd{own.first * own.first.transpose()};
        };
        const Average whole = average(usual_block_values);
        ASSERT_GT(whole.trials.size(), 1U) << seed;
        for (const Eigen::Index block_values : {Eigen::Index{1}, 30 + below(300), 1000 + below(20000)}) {
            const Average parts = average(block_values);
            ASSERT_EQ(parts.outcomes, whole.outcomes) << seed;
            EXPECT_TRUE(parts.values.isApprox(whole.values, 1e-11)) << seed;
            EXPECT_TRUE(parts.trials.back().isApprox(whole.trials.back(), 1e-11)) << seed;
            EXPECT_TRUE(scatter(parts.baselines).isApprox(scatter(whole.baselines), 1e-11)) << seed;
        }
        set_thread_limit(1);
        EXPECT_EQ(average(usual_block_values).values, whole.values) << seed;
        set_thread_limit(threads);
    }
}

}  // namespace
}  // namespace headfield
