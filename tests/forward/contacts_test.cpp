#include "core/linear_algebra.hpp"
#include "core/random.hpp"
#include "forward/method.hpp"
#include "forward/sphere/closed_form.hpp"
#include "forward/sphere/contact_series.hpp"
#include "support/ball_mesh.hpp"
#include "support/checks.hpp"

namespace headfield::forward {
namespace {

const Spheres shells{{0.01, -0.02, 0.04}, {0.078, 0.080, 0.086, 0.092}};

/// The gradient at x of the Neumann function of a homogeneous ball: the source, its Kelvin image and a line of images.
Vec3 homogeneous_gain(const Vec3& y, const Vec3& x, double radius, double conductivity) {
    const double square = radius * radius;
    const double w = std::sqrt(x.squaredNorm() * y.squaredNorm() - 2 * square * x.dot(y) + square * square);
    const Vec3 slope = (y.squaredNorm() * x - square * y) / w;
    const Vec3 sum = (y - x) / std::pow((y - x).norm(), 3) - radius * slope / (w * w) -
                     (slope - y) / (radius * (square - x.dot(y) + w));
    return sum / (4 * std::numbers::pi * conductivity);
}

TEST(ContactSeries, EqualShellsGiveTheHomogeneousBallForEveryPairOfShells) {
    auto tissues = test::four_shells().tissues;
    for (auto& tissue : tissues) tissue.conductivity = 0.3;
    const ContactSeries series{shells, tissues};
    Random random{1};
    for (const double contact_radius : {0.0, 0.03, 0.0775, 0.079, 0.083, 0.092}) {
        for (const double source_radius : {1e-12, 0.03, 0.06, 0.079, 0.085}) {
            if (contact_radius + source_radius < 1e-9) continue;
            const Vec3 contact = contact_radius * random.direction();
            const Vec3 source = source_radius * random.direction();
            const Vec3 gain = series.gain(shells.centre + contact, shells.centre + source);
            EXPECT_TRUE(gain.isApprox(homogeneous_gain(contact, source, 0.092, 0.3), 1e-6))
                << contact_radius << " " << source_radius;
        }
    }
}

TEST(ContactSeries, MeetsTheScalpSeriesAndIsContinuousAcrossInterfaces) {
    auto tissues = test::four_shells().tissues;
    tissues[2].tangential = 0.1;
    const ContactSeries series{shells, tissues};
    Random random{2};
    for (const double radius : {0.04, 0.075, 0.079, 0.083, 0.088}) {
        const Vec3 source = shells.centre + radius * random.direction();
        const Vec3 direction = random.direction();
        const auto at = [&](double r) { return series.gain(shells.centre + r * direction, source); };
        const Gain scalp = SphereSeries{shells, tissues, {shells.centre + direction}}.gain(source);
        EXPECT_TRUE(at(0.092).isApprox(scalp.row(0).transpose(), 1e-6)) << radius;
        for (const double face : {0.078, 0.080, 0.086}) EXPECT_TRUE(at(face - 1e-13).isApprox(at(face + 1e-13), 1e-6));
    }
}

/// Twelve depth contacts, and four in the CSF.
SensorSet implant() {
    SensorSet set;
    for (const Vec3& d : fibonacci_directions(16)) {
        const auto k = set.sensors.size();
        const bool deep = k % 4 != 0;
        set.sensors.push_back({{std::to_string(k), deep ? SensorType::seeg : SensorType::ecog},
                               (deep ? 0.02 + 0.003 * static_cast<double>(k) : 0.079) * d});
    }
    set.sensors[5].channel.is_reference = true;
    return set;
}

std::unique_ptr<ForwardModel> model_of(const HeadModel& head, const SensorSet& sensors) {
    const auto& method = find_method(head.mesh ? "cg" : "sphere");
    auto system = method.assemble(head, 1);
    const auto transfer = solve_transfer(*method.prepare_transfer(system, sensors, {Keep::brain, 1e-6}), sensors);
    return method.make_model(system, transfer, choose_source_model(method, ""));
}

TEST(Contacts, FiniteElementsConvergeToTheClosedForm) {
    const auto exact = model_of(test::four_shells(), implant());
    for (const auto shape : {CellShape::tetrahedron, CellShape::hexahedron}) {
        std::vector<double> medians;
        for (const int fineness : {1, 2}) {
            const auto model = model_of(test::four_shell_mesh(shape, fineness), implant());
            std::vector<double> errors;
            for (const Vec3& d : fibonacci_directions(60)) {
                const Vec3 source = 0.055 * d;
                if (model->is_near_contact(source)) continue;
                EXPECT_TRUE(model->gain(source).row(5).isZero(0));
                errors.push_back((model->gain(source) - exact->gain(source)).norm() / exact->gain(source).norm());
            }
            medians.push_back(quantile(errors, 0.5));
            RecordProperty(fmt::format("errors_{}_{}", static_cast<int>(shape), fineness),
                           fmt::format("{:.4f} {:.4f} of {}", medians.back(), quantile(errors, 1), errors.size()));
            EXPECT_TRUE(model->is_near_contact(implant().sensors[3].position + Vec3{0.004, 0, 0}));
        }
        EXPECT_LT(medians[1], 0.025);
        EXPECT_LT(medians[1], medians[0] / 2);
    }
}

TEST(Contacts, OneOutsideTheHeadIsRefused) {
    auto set = implant();
    set.sensors[2].position = {0, 0, 0.093};
    for (const auto& head : {test::four_shells(), test::four_shell_mesh(CellShape::hexahedron, 1)}) {
        EXPECT_TRUE(test::refuses([&] { model_of(head, set); }, "contact '2'"));
    }
}

}  // namespace
}  // namespace headfield::forward
