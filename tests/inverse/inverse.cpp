#include <gtest/gtest.h>

#include "core/linear_algebra.hpp"
#include "core/random.hpp"
#include "forward/sphere/sphere.hpp"
#include "inverse/dipoles/dipole_fit.hpp"
#include "inverse/peaks.hpp"
#include "inverse/source_basis.hpp"
#include "support/checks.hpp"

namespace headfield::inverse {
namespace {

using units::mm;

Eigen::MatrixXd gaussian(Eigen::Index rows, Eigen::Index columns, Random& random) {
    Eigen::MatrixXd matrix{rows, columns};
    for (double& value : matrix.reshaped()) value = random.normal();
    return matrix;
}

/// 60 MEG channels: a magnetometer and two gradiometers at each place, whose noise differs a hundredfold.
Channels triplets() {
    Channels channels;
    for (int c = 0; c < 60; ++c) channels.push_back({std::to_string(c), SensorType::meg, c % 3 == 0 ? "T" : "T/m"});
    return channels;
}

Eigen::MatrixXd noise_of_rank(Eigen::Index rank, Random& random) {
    Eigen::MatrixXd mixing = gaussian(60, rank, random) * gaussian(rank, 600, random);
    for (int c = 0; c < 60; ++c) mixing.row(c) *= c % 3 == 0 ? 1e-15 : 1e-13;
    return mixing * mixing.transpose();
}

TEST(Whitener, LeavesUnitNoiseAndRemovesTheReferenceAndProjectors) {
    Random random{1};
    Channels channels;
    for (int c = 0; c < 20; ++c) channels.push_back({std::to_string(c)});
    const Eigen::MatrixXd mixing = 1e-6 * gaussian(20, 100, random);
    const Covariance noise{names_of(channels), mixing * mixing.transpose()};
    const Projector blink{"blink", noise.names, gaussian(20, 1, random)};
    const Projector average{"average", noise.names, Eigen::VectorXd::Constant(20, 0.2)};
    const auto whitener = make_whitener(channels, make_projection(channels, {average, blink, blink}), noise, {});
    ASSERT_EQ(whitener.rows(), 18);
    EXPECT_TRUE((whitener * noise.matrix * whitener.transpose()).isIdentity(1e-10));
    EXPECT_LT((whitener * blink.pattern).norm(), 1e-12 * whitener.norm());
    EXPECT_LT((whitener * average.pattern).norm(), 1e-12 * whitener.norm());
}

TEST(Whitener, FindsTheRankOfACovarianceStoredInSinglePrecision) {
    Random random{2};
    const auto channels = triplets();
    const auto projection = make_projection(channels, {});
    for (const Eigen::Index rank : {12, 31, 57, 59, 200}) {
        const Covariance noise{names_of(channels), noise_of_rank(rank, random).cast<float>().cast<double>()};
        EXPECT_EQ(make_whitener(channels, projection, noise, {}).rows(), std::min<Eigen::Index>(rank, 60));
        EXPECT_EQ(make_whitener(channels, projection, noise, {{SensorType::meg, 10}}).rows(), 10);
    }
}

TEST(Whitener, StrongInterferenceIsNotMistakenForLowRank) {
    Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(60, 10, 1);
    values.head<3>() *= 1e6;
    EXPECT_EQ(estimate_rank(values), 60);
}

TEST(Whitener, RefusesAMatrixThatIsNoCovariance) {
    Random random{3};
    const auto channels = triplets();
    Covariance noise{names_of(channels), noise_of_rank(200, random)};
    noise.matrix(1, 2) = noise.matrix(2, 1) = 5 * noise.matrix(1, 1);
    EXPECT_TRUE(test::refuses([&] { make_whitener(channels, make_projection(channels, {}), noise, {}); }, "negative"));
}

TEST(SourceBasis, ANearlySilentDirectionIsDroppedRatherThanAmplified) {
    Random random{4};
    const forward::Gain gain = gaussian(200, 3, random) * Vec3{1, 0.05, 1}.asDiagonal();
    const auto basis = source_basis(gain, 0.2);
    EXPECT_EQ(basis.directions, 2);
    EXPECT_TRUE((basis.columns.transpose() * basis.columns).isApprox(Mat3{Vec3{1, 1, 0}.asDiagonal()}, 1e-12));
    EXPECT_LT((basis.to_moment * basis.columns.transpose() * gain.col(1)).norm(), 0.02);
    EXPECT_EQ(source_basis(gain, 1e-6).directions, 3);
    EXPECT_EQ(source_basis(0 * gain, 0.2).directions, 0);
}

TEST(Peaks, AShoulderIsNoPeak) {
    Points line;
    for (int i = 0; i < 8; ++i) line.emplace_back(8 * mm * i, 0, 0);
    Eigen::VectorXd values{8};
    values << 0.7, 0.9, 0.8, 0.75, 0.2, 0.5, 0.5, 0.1;
    EXPECT_EQ(local_peaks(line, values, peak_radius({line}), 5), (Rows{1, 5}));
}

/// Gives every point the gain at the centre of its cell, as partial integration does.
class SteppedModel final : public forward::ForwardModel {
public:
    SteppedModel(const ForwardModel& smooth, double cell) : smooth_{smooth}, cell_{cell} {}
    const Channels& channels() const override { return smooth_.channels(); }
    const Anatomy& anatomy() const override { return smooth_.anatomy(); }

private:
    forward::Gain unreferenced_gain(const Vec3& position) const override {
        return smooth_.gain((position / cell_).array().round() * cell_);
    }
    const ForwardModel& smooth_;
    double cell_;
};

TEST(DipoleFit, LeavesTheGridWhenTheGainIsPiecewiseConstant) {
    SensorSet sensors;
    for (const auto& direction : fibonacci_directions(48)) {
        sensors.sensors.push_back({{std::to_string(sensors.sensors.size())}, 92 * mm * direction});
    }
    const TissueTable tissues{{1, "brain", Role::brain, 0.33}, {2, "skull", Role::skull, 0.01}};
    const forward::System system{"sphere", {tissues, std::nullopt, Spheres{Vec3::Zero(), {80 * mm, 92 * mm}}}};
    const auto smooth = forward::sphere_method().make_model(system, {sensors}, "exact");

    Random random{5};
    for (const double cell : {0.3 * mm, 2 * mm, 4 * mm}) {
        const SteppedModel model{*smooth, cell};
        for (int trial = 0; trial < 20; ++trial) {
            const Vec3 truth = random.uniform(20, 65) * mm * random.direction();
            const Points start{truth + 10 * mm * random.direction()};
            const Recording recording{model.channels(), {0}, smooth->gain(truth) * random.direction() * 2e-8};
            const auto fit = fit_dipoles(model, {sensors, {start}, forward::gains(model, start)},
                                         prepare_measurement(sensors, recording, {}));
            EXPECT_LT((fit.dipoles.at(0).dipole.position - truth).norm(), std::sqrt(3) * cell) << cell << " " << trial;
        }
    }
}

}  // namespace
}  // namespace headfield::inverse
