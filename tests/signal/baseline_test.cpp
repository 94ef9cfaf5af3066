#include <gtest/gtest.h>

#include "core/linear_algebra.hpp"
#include "core/random.hpp"
#include "signal/baseline.hpp"
#include "signal/preparation.hpp"
#include "support/checks.hpp"

namespace headfield {
namespace {

using Eigen::MatrixXd;
using test::refuses;

/// Noise of covariance `root` * `root`^T, in which each sample keeps `memory` of the one before.
Recording noise(const MatrixXd& root, int samples, double memory = 0) {
    Random random{2};
    MatrixXd white = MatrixXd::NullaryExpr(root.cols(), samples, [&] { return random.normal(); });
    for (int t = 1; t < samples; ++t) {
        white.col(t) = memory * white.col(t - 1) + std::sqrt(1 - memory * memory) * white.col(t);
    }
    Recording recording{{}, {}, root * white};
    for (int c = 0; c < root.rows(); ++c) recording.channels.push_back({std::to_string(c)});
    for (int t = 0; t < samples; ++t) recording.times.push_back(1e-3 * t);
    return recording;
}

MatrixXd estimate(const Recording& recording) {
    return baseline_covariance(recording, {0, recording.values.cols()}).value_or(Covariance{}).matrix;
}

TEST(Baseline, ALongOneGivesTheCovarianceOfSingleTrials) {
    const MatrixXd root{{1, 0, 0}, {1, 2, 0}, {-1, 0.5, 1}};
    auto recording = noise(root, 20000);
    recording.values.array() += 100;
    recording.averages = 10;
    EXPECT_TRUE(estimate(recording).isApprox(10 * root * root.transpose(), 0.02));
}

TEST(Baseline, AShortFilteredOneStillWhitens) {
    constexpr int channels = 100;
    Eigen::VectorXd deviations = Eigen::VectorXd::Constant(channels, 1e-6);
    deviations.tail(channels / 2).setConstant(1e-14);
    for (const double memory : {0.0, 0.8}) {
        auto recording = noise(deviations.asDiagonal(), 30, memory);
        for (int c = channels / 2; c < channels; ++c) recording.channels[c].unit = "T";
        const MatrixXd scale = deviations.cwiseInverse().asDiagonal();
        const auto values = symmetric_eigen(scale * estimate(recording) * scale).values;
        EXPECT_LT(values.maxCoeff(), 3) << memory;
        EXPECT_GT(values.minCoeff(), 1.0 / 3) << memory;
    }
}

TEST(Baseline, ProjectedInterferenceStaysOut) {
    MatrixXd root{20, 21};
    root << MatrixXd::Identity(20, 20), Eigen::VectorXd::Constant(20, 1000);
    auto recording = noise(root, 100);
    recording.projectors.push_back({"hum", names_of(recording.channels), Eigen::VectorXd::Ones(20)});
    EXPECT_NEAR(estimate(recording).trace(), 19, 2);
}

TEST(Baseline, IncludesBothEndsAndIgnoresAFlatOne) {
    auto recording = noise(MatrixXd::Identity(2, 2), 10);
    const auto samples = baseline_samples(recording, {0.002 + 1e-9, 0.008 - 1e-9});
    EXPECT_EQ(samples.first, 2);
    EXPECT_EQ(samples.count, 7);
    EXPECT_TRUE(refuses([&] { baseline_samples(recording, {-0.0002, 0}); }, "only one sample"));
    recording.values.setConstant(0.1);
    EXPECT_FALSE(baseline_covariance(recording, samples));
}

TEST(Preparation, ACovarianceIsMatchedByName) {
    auto recording = noise(MatrixXd::Identity(3, 3), 2);
    CovarianceFile file{{{"2", "x", "0"}, MatrixXd{{4, 0, 1}, {0, 5, 0}, {1, 0, 9}}}, {"1", "x"}};
    const auto covariance = adopt_covariance(recording, file);
    EXPECT_EQ(covariance.names, (std::vector<std::string>{"0", "2"}));
    EXPECT_EQ(covariance.matrix, (MatrixXd{{9, 1}, {1, 4}}));
    EXPECT_EQ(recording.bad, std::vector<std::string>{"1"});
    file.covariance.matrix(0, 0) = -4;
    EXPECT_TRUE(refuses([&] { adopt_covariance(recording, file); }, "no covariance can hold"));
}

}  // namespace
}  // namespace headfield
