#include <gtest/gtest.h>

#include <cmath>

#include "calibration/calibrate.hpp"
#include "calibration/injections.hpp"
#include "calibration/likelihood.hpp"
#include "calibration/pattern.hpp"
#include "calibration/sensitivity.hpp"
#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "forward/method.hpp"

namespace headfield::calibration {
namespace {

using units::mm;

const TissueTable shells{
    {1, "brain", Role::brain, 0.33}, {2, "skull", Role::skull, 0.01}, {3, "scalp", Role::scalp, 0.43}};
const Parameter skull{"skull", {2}, 0.2, 5};
const Parameter scalp{"scalp", {3}, 0.2, 5};

/// The misfit is floor + ln(factor / best)^2, whose likelihood has a closed form.
Evidence parabola(double best, double floor, double freedom) {
    return {Route::injection, freedom,
            [=](const Factors& f) { return Explanation{floor + std::pow(std::log(f[0] / best), 2)}; }};
}

SensorSet electrodes_on_sphere() {
    SensorSet set;
    for (const Vec3& direction : fibonacci_directions(40))
        set.sensors.push_back({{fmt::format("E{}", set.sensors.size())}, 92 * mm * direction});
    return set;
}

std::unique_ptr<forward::ModelFamily> spheres(const std::vector<Parameter>& parameters) {
    const auto& method = forward::find_method("sphere");
    const auto system = method.assemble({shells, std::nullopt, Spheres{Vec3::Zero(), {80 * mm, 86 * mm, 92 * mm}}}, 1);
    return method.make_family(system, electrodes_on_sphere(), {parameters, "exact"});
}

std::string warnings_of(const std::vector<Evidence>& evidence, const std::vector<Parameter>& parameters) {
    Diagnostics diagnostics;
    const ReportingTo reporting{&diagnostics};
    calibrate(evidence, parameters, shells, 21);
    return listed(diagnostics.log().warnings);
}

TEST(Calibration, TheEstimateAndItsIntervalAreThoseOfTheClosedForm) {
    const double floor = 0.02;
    const double freedom = 200;
    const auto found = calibrate(std::vector{parabola(1.7, floor, freedom)}, {skull}, shells, 21);
    // freedom ln(1 + x^2 / floor) reaches the quantile of chi-square at x = half.
    const double half = std::sqrt(floor * std::expm1(interval_cost / freedom));
    const TissueEstimate& own = found.estimates.front();
    EXPECT_NEAR(own.conductivity, 0.017, 2e-5);
    EXPECT_NEAR(std::log(own.upper / 0.017), half, 0.05 * half);
    EXPECT_NEAR(std::log(0.017 / own.lower), half, 0.05 * half);
    EXPECT_EQ(found.tissues[1].conductivity, own.conductivity);
    EXPECT_EQ(found.tissues[2].conductivity, 0.43);
    EXPECT_NEAR(found.goodness.front(), 1 - floor, 1e-5);
}

TEST(Calibration, TwoEqualPiecesOfEvidenceMeetHalfWayAndKeepTheirOwnEstimates) {
    const std::vector both{parabola(0.8, 0.3, 100), parabola(1.25, 0.3, 100)};
    EXPECT_NEAR(estimate(both, {skull}, 21).best[0], 1, 2e-3);
    const auto each = calibrate_each(both, {skull}, shells);
    EXPECT_NEAR(each[0].front().conductivity, 0.008, 2e-5);
    EXPECT_NEAR(each[1].front().conductivity, 0.0125, 2e-5);
}

TEST(Calibration, OnlyAnAnswerAtAnEdgeOrOfARatioDrawsAWarning) {
    EXPECT_EQ(warnings_of({parabola(1.7, 0.02, 200)}, {skull}), "");
    EXPECT_NE(warnings_of({parabola(9, 0.02, 200)}, {skull}).find("edge of its range"), std::string::npos);
    const Evidence ratio{Route::injection, 200,
                         [](const Factors& f) { return Explanation{0.02 + std::pow(std::log(f[0] / f[1]), 2)}; }};
    EXPECT_NE(warnings_of({ratio}, {skull, scalp}).find("only a ratio"), std::string::npos);
}

TEST(Calibration, AnInjectionLosesItsCarriersAndItsReference) {
    const Injection injection{"E0", "E1", 1e-4, {"E6", "E0", "E5", "E4", "E3", "E2", "E1"}, {5, 99, 4, 3, 2, 1, -99}};
    const auto matched = match_injections({injection}, channels_of(electrodes_on_sphere())).front();
    ASSERT_EQ(matched.rows.size(), 5U);
    for (Eigen::Index k = 0; k < 5; ++k)
        EXPECT_DOUBLE_EQ(matched.potentials[k], static_cast<double>(matched.rows[k]) - 4);
}

TEST(Pattern, ADipoleIsFoundFromAFarStartWhateverItsSign) {
    const auto family = spheres({skull});
    const auto model = family->at(Factors::Ones(1));
    const Vec3 position = Vec3{20, -30, 45} * mm;
    const Vec3 direction = Vec3{1, 2, -1}.normalized();
    for (const double size : {1e-8, -1e-8}) {
        Recording recording;
        recording.channels = model->channels();
        recording.times = {0};
        recording.values = size * model->gain(position) * direction;
        const auto fit = Pattern{inverse::prepare_measurement(electrodes_on_sphere(), recording, {})}.fit(
            *model, Vec3{0, 0, 20} * mm);
        EXPECT_LT((fit.position - position).norm(), 0.05 * mm);
        EXPECT_GT(std::abs(fit.orientation.dot(direction)), 0.999);
        EXPECT_LT(fit.misfit, 1e-6);
    }
}

TEST(Sensitivity, ATissueThatHardlyVariesHasNoShare) {
    const std::vector<Parameter> parameters{{"skull", {2}, 0.5, 1.5}, {"scalp", {3}, 0.9999, 1.0001}};
    const auto influences = find_influences(*spheres(parameters), parameters, {{Vec3{0, 20, 60} * mm}}, 128);
    const auto total_of = [&](const char* tissue) {
        return std::ranges::find(influences, tissue, &Influence::tissue)->total[0];
    };
    EXPECT_NEAR(total_of("skull"), 1, 0.1);
    EXPECT_NEAR(total_of("scalp"), 0, 0.001);
}

}  // namespace
}  // namespace headfield::calibration
