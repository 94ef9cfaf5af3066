#include <gtest/gtest.h>

#include "core/random.hpp"
#include "forward/comparison.hpp"
#include "forward/sphere/closed_form.hpp"
#include "support/checks.hpp"

namespace headfield::forward {
namespace {

const Spheres four_shells{{0.01, -0.02, 0.04}, {0.078, 0.080, 0.086, 0.092}};

TissueTable shells_of(const std::vector<double>& conductivities) {
    TissueTable table;
    for (const double value : conductivities) table.push_back({static_cast<Label>(table.size() + 1), "", {}, value});
    return table;
}

Points electrodes() {
    auto points = fibonacci_directions(40);
    for (auto& point : points) point = four_shells.centre + 0.092 * point;
    return points;
}

/// The gradient of the Neumann function of a homogeneous ball (Frank 1952), which needs no series.
Gain homogeneous_gain(const Vec3& source, double conductivity) {
    const auto points = electrodes();
    Gain gain{std::ssize(points), 3};
    for (Eigen::Index e = 0; e < gain.rows(); ++e) {
        const Vec3 r = points[e] - four_shells.centre;
        const Vec3 d = points[e] - source;
        gain.row(e) = 2 * d / std::pow(d.norm(), 3) +
                      (d / d.norm() + r / r.norm()) / (r.norm() * (d.norm() + d.dot(r.normalized())));
    }
    return gain / (4 * std::numbers::pi * conductivity);
}

TEST(SphereSeries, EqualShellsGiveTheHomogeneousBallInEveryShell) {
    const SphereSeries series{four_shells, shells_of({0.3, 0.3, 0.3, 0.3}), electrodes()};
    Random random{1};
    for (const double radius : {0.0, 1e-9, 0.03, 0.078, 0.079, 0.083, 0.0919}) {
        const Vec3 source = four_shells.centre + radius * random.direction();
        EXPECT_TRUE(series.gain(source).isApprox(homogeneous_gain(source, 0.3), 1e-8)) << radius;
    }
}

TEST(SphereSeries, TangentialFieldAndNormalCurrentAreContinuousAcrossInterfaces) {
    auto tissues = shells_of({0.33, 1.79, 0.01, 0.43});
    tissues[2].tangential = 0.1;
    const SphereSeries series{four_shells, tissues, electrodes()};
    for (std::size_t k = 0; k < 3; ++k) {
        const Gain inner = series.gain(four_shells.centre + (four_shells.radii[k] - 1e-13) * Vec3::UnitX());
        const Gain outer = series.gain(four_shells.centre + (four_shells.radii[k] + 1e-13) * Vec3::UnitX());
        EXPECT_TRUE(inner.rightCols<2>().isApprox(outer.rightCols<2>(), 1e-6));
        EXPECT_TRUE(
            (tissues[k].conductivity * inner.col(0)).isApprox(tissues[k + 1].conductivity * outer.col(0), 1e-6));
    }
}

TEST(SphereSeries, RefusesSourcesWithoutAFinitePotential) {
    auto tissues = shells_of({0.33, 1.79, 0.01, 0.43});
    tissues[0].tangential = 0.1;
    const SphereSeries series{four_shells, tissues, electrodes()};
    EXPECT_TRUE(test::refuses([&] { series.gain(four_shells.centre); }, "no finite potential"));
    EXPECT_TRUE(test::refuses([&] { series.gain({0.2, 0, 0}); }, "outside the spheres"));
}

TEST(Sarvas, TheRadialFieldIsThatOfThePrimaryCurrentAndRadialDipolesAreSilent) {
    Random random{2};
    for (int trial = 0; trial < 20; ++trial) {
        const Vec3 outward = random.direction();
        const Vec3 point = four_shells.centre + 0.11 * outward;
        const Vec3 source = four_shells.centre + random.uniform(0.01, 0.07) * random.direction();
        const Vec3 primary = 1e-7 * (point - source).cross(outward) / std::pow((point - source).norm(), 3);
        EXPECT_TRUE(sarvas_gain(four_shells.centre, {{point, outward, 2}}, source).isApprox(2 * primary, 1e-10));
        const Vec3 oblique = sarvas_gain(four_shells.centre, {{point, random.direction(), 1}}, source);
        EXPECT_NEAR(oblique.normalized().dot((source - four_shells.centre).normalized()), 0, 1e-12);
    }
}

TEST(Comparison, MeasuresSeparateShapeFromSize) {
    const Eigen::VectorXd b = Vec3{3, 4, 0};
    const auto doubled = difference(2 * b, b);
    EXPECT_NEAR(doubled.rdm, 0, 1e-15);
    EXPECT_DOUBLE_EQ(doubled.mag, 2);
    EXPECT_DOUBLE_EQ(doubled.ln_mag, std::numbers::ln2);
    EXPECT_DOUBLE_EQ(doubled.re, 1);
    const auto reversed = difference(-b, b);
    EXPECT_DOUBLE_EQ(reversed.rdm, 2);
    EXPECT_DOUBLE_EQ(reversed.cc, -1);
    const auto vanished = difference(0 * b, b);
    EXPECT_DOUBLE_EQ(vanished.rdm, std::numbers::sqrt2);
    EXPECT_EQ(vanished.mag, 0);
}

}  // namespace
}  // namespace headfield::forward
