#include <gtest/gtest.h>

#include "core/random.hpp"
#include "sensors/coils.hpp"
#include "sensors/length_unit.hpp"
#include "support/checks.hpp"

namespace headfield {
namespace {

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
    EXPECT_TRUE(
        refuses([] { choose_length_unit(cap(0.09), LengthUnit::mm, {}); }, "no head", {Problem::wrong_unit, "m"}));
    EXPECT_TRUE(
        refuses([] { choose_length_unit(cap(90), LengthUnit::cm, {}); }, "no head", {Problem::wrong_unit, "mm"}));
}

}  // namespace
}  // namespace headfield
