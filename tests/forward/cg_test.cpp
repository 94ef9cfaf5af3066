#include "core/linear_algebra.hpp"
#include "core/random.hpp"
#include "forward/fem/assembly.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/method.hpp"
#include "forward/slopes.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "sensors/coregistration/placement.hpp"
#include "sensors/reference.hpp"
#include "support/ball_mesh.hpp"
#include "support/checks.hpp"

namespace headfield::forward {
namespace {

constexpr int per_type = 16;
constexpr std::array both_shapes{CellShape::tetrahedron, CellShape::hexahedron};

/// Electrodes, and then tangential magnetometers, which see the volume currents as radial ones do not.
SensorSet cap_and_helmet() {
    SensorSet set;
    const auto directions = fibonacci_directions(per_type);
    for (const Vec3& d : directions) set.sensors.push_back({{fmt::format("E{}", set.sensors.size())}, 0.092 * d});
    for (const Vec3& d : directions) {
        set.sensors.push_back({{fmt::format("M{}", set.sensors.size()), SensorType::meg, "T"},
                               0.11 * d,
                               {{0.11 * d, d.unitOrthogonal(), 1}}});
    }
    return set;
}

struct Solved {
    System system;
    Transfer transfer;

    std::unique_ptr<ForwardModel> model(const std::string& source_model = "") const {
        const auto& method = find_method(system.method);
        return method.make_model(system, transfer, choose_source_model(method, source_model));
    }
};

Solved solve(const HeadModel& head, const SensorSet& sensors = cap_and_helmet(), int order = 1) {
    const auto& method = find_method(head.mesh ? "cg" : "sphere");
    Solved solved{method.assemble(head, order), {}};
    solved.transfer = solve_transfer(*method.prepare_transfer(solved.system, sensors, {Keep::all, 1e-5}), sensors);
    return solved;
}

struct Errors {
    double eeg;
    double meg;
};

/// Median relative errors at 50 mm from the centre. Unlike RDM, they see sign and scale.
Errors errors(const ForwardModel& model, const ForwardModel& exact) {
    std::vector<double> eeg;
    std::vector<double> meg;
    for (const Vec3& d : fibonacci_directions(30)) {
        const Gain truth = exact.gain(0.05 * d);
        const Gain error = model.gain(0.05 * d) - truth;
        eeg.push_back(error.topRows(per_type).norm() / truth.topRows(per_type).norm());
        meg.push_back(error.bottomRows(per_type).norm() / truth.bottomRows(per_type).norm());
    }
    return {quantile(eeg, 0.5), quantile(meg, 0.5)};
}

TEST(Cg, SlopesAreThoseOfTheClosedForm) {
    const std::vector<Parameter> tissues{{"skull", {3}}, {"scalp", {4}}, {"brain", {1}}};
    const SlopeLoads loads{{Vec3{0.01, 0.02, 0.04}, Vec3{-0.03, 0, 0.02}}};
    const SensorSet sensors = cap_and_helmet();
    const auto slopes_in = [&](const char* method, const HeadModel& head) {
        Slopes slopes = solve_slopes(find_method(method).assemble(head, head.mesh ? 2 : 1), sensors, tissues, loads);
        apply_reference(channels_of(sensors), slopes.readings);
        for (auto& one : slopes.by_parameter) apply_reference(channels_of(sensors), one);
        return slopes;
    };
    const Slopes exact = slopes_in("sphere", test::four_shells());
    const Slopes found = slopes_in("cg", test::four_shell_mesh(CellShape::tetrahedron, 1));
    for (const int first : {0, per_type}) {
        const auto size = [&](const Eigen::MatrixXd& all) { return all.middleRows(first, per_type).norm(); };
        EXPECT_LT(size(found.readings - exact.readings), 0.05 * size(exact.readings));
        // MEG in a sphere has no slope, which here takes the cancelling of two terms.
        for (std::size_t p = 0; p < tissues.size(); ++p)
            EXPECT_LT(size(found.by_parameter[p] - exact.by_parameter[p]), 0.03 * size(exact.readings)) << p;
    }
    EXPECT_GT(exact.by_parameter[0].norm(), 0.1 * exact.readings.norm());
    for (int axis = 0; axis < 3; ++axis)
        EXPECT_LT((found.by_place.at(axis) - exact.by_place.at(axis)).norm(), 0.35 * exact.by_place.at(axis).norm());
}

TEST(Cg, EachSourceModelConvergesToTheClosedFormAtItsOrder) {
    const auto exact = solve(test::four_shells()).model();
    for (const auto shape : both_shapes) {
        const auto coarse_head = solve(test::four_shell_mesh(shape, 1));
        const auto fine_head = solve(test::four_shell_mesh(shape, 2));
        // The local patch shrinks with the cells, which costs that model an order.
        for (const auto& [name, order] : {std::pair{"harmonic", 2},
                                          {"venant", 2},
                                          {"partial-integration", 1},
                                          {"whitney", 1},
                                          {"subtraction", 2},
                                          {"local-subtraction", 1}}) {
            const auto coarse = errors(*coarse_head.model(name), *exact);
            const auto fine = errors(*fine_head.model(name), *exact);
            // Cells are a tenth of the distance to the sensors, so errors go as that ratio to the power of the order.
            EXPECT_LT(std::max(fine.eeg, fine.meg), 2 * std::pow(0.1, order)) << name;
            EXPECT_GT(std::log2(coarse.eeg / fine.eeg), order - 0.4) << name;
            EXPECT_GT(std::log2(coarse.meg / fine.meg), order - 0.4) << name;
        }
    }
}

TEST(Cg, RadialAnisotropyMatchesTheSeriesAndLeavesMegUnchanged) {
    for (const auto& [tissue, tangential] : {std::pair{2, 0.1}, {0, 0.66}}) {
        auto spheres = test::four_shells();
        spheres.tissues[tissue].tangential = tangential;
        const auto exact = solve(spheres).model();
        ASSERT_GT(errors(*solve(test::four_shells()).model(), *exact).eeg, 0.05);
        for (const auto shape : both_shapes) {
            auto head = test::four_shell_mesh(shape, 2);
            head.tissues = spheres.tissues;
            head.anisotropy = radial_anisotropy(head, Vec3::Zero());
            const auto solved = solve(head);
            for (const auto* name : {"harmonic", "local-subtraction"}) {
                const auto found = errors(*solved.model(name), *exact);
                EXPECT_LT(found.eeg, 0.02) << tissue << name;
                EXPECT_LT(found.meg, 0.02) << tissue << name;
            }
        }
    }
}

TEST(Cg, FullSubtractionAllowsForAnAnisotropicSkull) {
    auto spheres = test::four_shells();
    spheres.tissues[2].tangential = 0.1;
    auto head = test::four_shell_mesh(CellShape::tetrahedron, 2);
    head.tissues = spheres.tissues;
    head.anisotropy = radial_anisotropy(head, Vec3::Zero());
    const auto found = errors(*solve(head).model("subtraction"), *solve(spheres).model());
    EXPECT_LT(found.eeg, 0.02);
    EXPECT_LT(found.meg, 0.02);
}

TEST(Cg, AStretchedHeadWithTheMatchingTensorsHasTheGainsOfTheSphere) {
    // Stretching by A, of determinant 1, turns a conductivity s into s A A^T and keeps every potential.
    const Vec3 fibre = Vec3{1, 2, 3}.normalized();
    const Mat3 stretch = (Mat3::Identity() + 2 * fibre * fibre.transpose()) / std::cbrt(3.0);
    auto head = test::four_shell_mesh(CellShape::tetrahedron, 2);
    const auto round = solve(head).model();
    for (Vec3& node : head.mesh->nodes) node = stretch * node;
    for (Index cell = 0; cell < head.mesh->cell_count(); ++cell) {
        head.anisotropy.cells.push_back(cell);
        head.anisotropy.tensors.emplace_back(tissue_of(head.tissues, head.mesh->labels[cell]).conductivity * stretch *
                                             stretch);
    }
    auto cap = cap_and_helmet();
    cap.sensors.resize(per_type);
    for (auto& sensor : cap.sensors) sensor.position = stretch * sensor.position;
    const auto stretched = solve(head, cap).model();
    const auto exact = solve(test::four_shells()).model();
    for (const Vec3& d : fibonacci_directions(30)) {
        const Vec3 source = 0.07 * d;
        const Gain truth = exact->gain(source).topRows(per_type);
        const Gain found = stretched->gain(stretch * source).lazyProduct(stretch);
        EXPECT_LT((found - truth).norm(), 1.2 * (round->gain(source).topRows(per_type) - truth).norm());
    }
}

TEST(Cg, HarmonicAllowsForTheSourcesOfAnMegRowInAnisotropicTissue) {
    auto head = test::four_shell_mesh(CellShape::tetrahedron, 2);
    for (Index cell = 0; cell < head.mesh->cell_count(); ++cell) {
        head.anisotropy.cells.push_back(cell);
        head.anisotropy.tensors.emplace_back(Vec3{0.9, 0.3, 0.1}.asDiagonal());
    }
    const MeshAnatomy anatomy{head};
    const fem::Space space{head, 1};
    // A bowl centred on the dipole has no slope there, which a one-sided patch finds only if it can fit a bowl.
    double electric = 0;
    double magnetic = 0;
    for (const Vec3& d : fibonacci_directions(30)) {
        const Vec3 position = 0.0775 * d;
        const auto cell = anatomy.locator().find(position).value();
        for (const bool meg : {false, true}) {
            const auto [nodes, weights] =
                fem::harmonic({head, space, anatomy.node_cells(), anatomy.intracranial_cells(), cell, position, meg});
            Vec3 slope = Vec3::Zero();
            for (int k = 0; k < weights.cols(); ++k) {
                slope += weights.col(k) * (head.mesh->nodes[nodes[k]] - position).squaredNorm();
            }
            (meg ? magnetic : electric) += slope.norm();
        }
    }
    EXPECT_LT(magnetic, 0.2 * electric);
}

TEST(Cg, TheEnergyOfAUniformFieldIsExactForAnyTensor) {
    Random random{3};
    for (const auto shape : both_shapes) {
        auto head = test::four_shell_mesh(shape, 1);
        const Vec3 field = random.direction();
        double expected = 0;
        for (Index cell = 0; cell < head.mesh->cell_count(); ++cell) {
            const Vec3 fibre = random.direction();
            head.anisotropy.cells.push_back(cell);
            head.anisotropy.tensors.emplace_back(0.1 * Mat3::Identity() + fibre * fibre.transpose());
            expected += cell_volume(*head.mesh, cell) * (0.1 + std::pow(fibre.dot(field), 2));
        }
        const auto k = fem::stiffness_matrix(head, {head, 1});
        const auto u = [&](Index node) { return 5 + field.dot(head.mesh->nodes[node]); };
        double energy = 0;
        for (Index i = 0; i < k.rows(); ++i) {
            for (auto e = k.starts[i]; e < k.starts[i + 1]; ++e) energy += u(i) * k.values[e] * u(k.columns[e]);
        }
        EXPECT_NEAR(energy / expected, 1, 1e-7);
    }
}

TEST(Cg, QuadraticElementsGiveTheEnergyOfAQuadraticPotentialExactly) {
    const auto head = test::four_shell_mesh(CellShape::tetrahedron, 1);
    const auto& mesh = head.mesh.value();
    // The potential is x y, so the squared field is x^2 + y^2, whose integral follows from the corners.
    double expected = 0;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        double squares = 16 * cell_centre(mesh, cell).head<2>().squaredNorm();
        for (const Index node : mesh.cell(cell)) squares += mesh.nodes[node].head<2>().squaredNorm();
        expected += tissue_of(head.tissues, mesh.labels[cell]).conductivity * cell_volume(mesh, cell) * squares / 20;
    }
    const fem::Space space{head, 2};
    const auto k = fem::stiffness_matrix(head, space);
    const auto u = [&](Index unknown) { return space.positions()[unknown].head<2>().prod(); };
    double energy = 0;
    for (Index i = 0; i < k.rows(); ++i) {
        for (auto e = k.starts[i]; e < k.starts[i + 1]; ++e) energy += u(i) * k.values[e] * u(k.columns[e]);
    }
    EXPECT_NEAR(energy / expected, 1, 1e-7);
}

TEST(Cg, EverySourceModelIsAUnitDipoleOnItsOwnTissue) {
    Random random{11};
    for (const auto shape : both_shapes) {
        const auto head = test::four_shell_mesh(shape, 1);
        const MeshAnatomy anatomy{head};
        const fem::Space space{head, 1};
        for (int draw = 0; draw < 100; ++draw) {
            const Vec3 position = random.uniform(0.06, 0.077) * random.direction();
            const fem::SourceSite site{head,
                                       space,
                                       anatomy.node_cells(),
                                       anatomy.intracranial_cells(),
                                       anatomy.locator().find(position).value(),
                                       position};
            for (const auto model : {fem::harmonic, fem::venant, fem::partial_integration, fem::whitney}) {
                const auto [nodes, weights] = model(site);
                Mat3 moment = Mat3::Zero();
                for (int k = 0; k < weights.cols(); ++k) {
                    moment += weights.col(k) * head.mesh->nodes[nodes[k]].transpose();
                    const auto cells = site.around[nodes[k]];
                    EXPECT_TRUE(std::any_of(cells.begin(), cells.end(), [&](Index c) { return site.same_tissue(c); }));
                }
                EXPECT_LT(weights.rowwise().sum().norm(), 1e-9 * weights.norm());
                EXPECT_LT((moment - Mat3::Identity()).norm(), 1e-3);
            }
        }
    }
}

TEST(Cg, InAUniformMediumTheSubtractedLoadIsAUnitDipoleEvenOnANode) {
    Random random{5};
    for (const auto shape : both_shapes) {
        auto head = test::four_shell_mesh(shape, 1);
        const Vec3 fibre = random.direction();
        for (Index cell = 0; cell < head.mesh->cell_count(); ++cell) {
            head.anisotropy.cells.push_back(cell);
            head.anisotropy.tensors.emplace_back(0.2 * Mat3::Identity() + 0.4 * fibre * fibre.transpose());
        }
        const fem::DipoleLoads dipoles{head, 1, "local-subtraction", {}};
        for (int draw = 0; draw < 20; ++draw) {
            Vec3 position = random.uniform(0, 0.02) * random.direction();
            if (draw % 2 == 0)
                position = head.mesh->nodes[head.mesh->cell(*dipoles.anatomy().locator().find(position))[0]];
            const auto [nodes, weights] = dipoles(position).electric;
            Mat3 moment = Mat3::Zero();
            for (int k = 0; k < weights.cols(); ++k) moment += weights.col(k) * head.mesh->nodes[nodes[k]].transpose();
            EXPECT_LT((moment - Mat3::Identity()).norm(), 2e-3);
        }
    }
}

TEST(Cg, RefusesInvertedCellsAndSeparatePieces) {
    auto head = test::four_shell_mesh(CellShape::tetrahedron, 1);
    auto& mesh = head.mesh.value();
    for (const Vec3& corner : {Vec3{1, 1, 1}, Vec3{2, 1, 1}, Vec3{1, 2, 1}, Vec3{1, 1, 2}}) {
        mesh.cells.push_back(mesh.node_count());
        mesh.nodes.push_back(corner);
    }
    mesh.labels.push_back(4);
    EXPECT_TRUE(test::refuses([&] { find_method("cg").assemble(head, 1); }, "2 pieces"));
    std::swap(mesh.cells[0], mesh.cells[1]);
    EXPECT_TRUE(test::refuses([&] { find_method("cg").assemble(head, 1); }, "inverted"));
}

TEST(Placement, ProjectsNearElectrodesAndNamesTheCauseOfFarOnes) {
    const auto head = test::four_shells();
    const auto anatomy = make_anatomy(head);
    const auto placed = [&](SensorType type, const Affine& fault) {
        auto set = cap_and_helmet();
        for (auto& sensor : set.sensors) {
            if (sensor.channel.type != type) continue;
            sensor.position = fault * sensor.position;
            for (auto& point : sensor.coil) point.position = fault * point.position;
        }
        place_sensors(set, *anatomy);
        return set;
    };
    const auto scaled = [](double factor) { return Affine{Eigen::Scaling(factor)}; };
    const Affine shifted{Eigen::Translation3d{0, 0, 0.04}};
    EXPECT_LT((placed(SensorType::eeg, scaled(1.05)).sensors[3].position - cap_and_helmet().sensors[3].position).norm(),
              1e-12);
    EXPECT_TRUE(test::refuses([&] { placed(SensorType::eeg, scaled(0.001)); }, "may be in m.",
                              {Problem::span_of_other_unit, "m"}));
    EXPECT_TRUE(test::refuses([&] { placed(SensorType::eeg, shifted); }, "from the scalp", Problem::unregistered));
    EXPECT_TRUE(test::refuses([&] { placed(SensorType::meg, shifted); }, "inside the head"));
    EXPECT_TRUE(test::refuses([&] { placed(SensorType::meg, scaled(1000)); }, "may be in mm.",
                              {Problem::span_of_other_unit, "mm"}));
}

}  // namespace
}  // namespace headfield::forward
