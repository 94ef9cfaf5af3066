#include <gtest/gtest.h>

#include "core/linear_algebra.hpp"
#include "core/random.hpp"
#include "sensors/coils.hpp"
#include "sensors/length_unit.hpp"
#include "signal/baseline.hpp"
#include "signal/preparation.hpp"
#include "support/checks.hpp"

namespace headfield {
namespace {

using Eigen::MatrixXd;
using test::refuses;

/// What a coil at the origin reads in a field along z.
double reading(const CoilDesign& design, const std::function<double(const Vec3&)>& field) {
    double sum = 0;
    for (const auto& point : make_meg_sensor("c", design, Vec3::Zero(), Mat3::Identity()).coil) {
        sum += point.weight * field(point.position) * point.normal.z();
    }
    return sum;
}

TEST(Coils, LoopsAverageAQuarticExactly) {
    const auto quartic = [](const Vec3& p) { return std::pow(p.x() / 0.01, 4) + std::pow(p.x() * p.y() / 1e-4, 2); };
    EXPECT_NEAR(reading({1, LoopShape::rectangle, 0.02, 0.02}, quartic), 1.0 / 5 + 1.0 / 9, 1e-12);
    EXPECT_NEAR(reading({1, LoopShape::disc, 0.02}, quartic), 1.0 / 8 + 1.0 / 24, 1e-12);
}

TEST(Coils, GradiometersHaveTheirSignAndScale) {
    const auto linear = [](const Vec3& p) { return 7 + 2 * p.x() + 3 * p.y() + 5 * p.z(); };
    EXPECT_NEAR(reading({1, LoopShape::rectangle, 0.008, 0.02, 0, Gradient::planar, 0.017}, linear), 2, 1e-10);
    EXPECT_NEAR(reading({1, LoopShape::disc, 0.018, 0, 0, Gradient::axial, 0.05}, linear), -5 * 0.05, 1e-12);
    const CoilDesign square{1, LoopShape::rectangle, 0.02, 0.02};
    EXPECT_TRUE(refuses([&] { make_meg_sensor("c", square, Vec3::Zero(), Mat3::Zero()); }, "orientation"));
}

SensorSet cap(double radius, const Vec3& centre = Vec3::Zero()) {
    SensorSet set;
    for (const auto& direction : fibonacci_directions(32)) set.sensors.push_back({{}, centre + radius * direction});
    return set;
}

TEST(LengthUnit, IsFoundForAnyHeadInAnyFrame) {
    Random random{1};
    for (int round = 0; round < 300; ++round) {
        const auto unit = static_cast<LengthUnit>(round % 3);
        const Vec3 centre = random.direction() * random.uniform(0, 0.25);
        const auto set = cap(random.uniform(0.045, 0.15) / metres_per(unit), centre / metres_per(unit));
        EXPECT_EQ(choose_length_unit(set, {}, {}), unit);
    }
    EXPECT_EQ(choose_length_unit(cap(0.09), {}, LengthUnit::mm), LengthUnit::m);
}

TEST(LengthUnit, APatchIsNotACapAndAUnitSphereIsNoHead) {
    EXPECT_EQ(choose_length_unit(cap(10, {0, 0, 85}), {}, {}), LengthUnit::mm);
    EXPECT_TRUE(refuses([] { choose_length_unit(cap(1), {}, {}); }, "unit sphere"));
    EXPECT_TRUE(refuses([] { choose_length_unit(cap(0.09), LengthUnit::mm, {}); }, "Use --unit m."));
    EXPECT_TRUE(refuses([] { choose_length_unit(cap(90), LengthUnit::cm, {}); }, "Use --unit mm."));
}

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
