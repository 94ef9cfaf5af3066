#include "mesh/elements/quadratic.hpp"

#include <gtest/gtest.h>

#include <map>

#include "core/random.hpp"
#include "mesh/elements/bulges.hpp"
#include "mesh/elements/edges.hpp"
#include "mesh/elements/subdivision.hpp"
#include "mesh/elements/topology.hpp"
#include "support/ball_mesh.hpp"

namespace headfield {
namespace {

TEST(Quadratic, TheRuleIntegratesEveryCubic) {
    for (int code = 0; code < 64; ++code) {
        const Eigen::Array3i powers{code % 4, code / 4 % 4, code / 16};
        if (powers.sum() > 3) continue;
        double sum = 0;
        for (const auto& [local, weight] : cubic_quadrature())
            sum += weight * local.array().pow(powers.cast<double>()).prod();
        double exact = 1 / std::tgamma(powers.sum() + 4);
        for (const int power : powers) exact *= std::tgamma(power + 1);
        EXPECT_NEAR(sum, exact, 1e-14) << powers.transpose();
    }
}

TEST(Quadratic, SlopesAreTheDerivativesOfTheValues) {
    const auto values = [](const Vec3& p) { return quadratic_values(Eigen::Vector4d{1 - p.sum(), p[0], p[1], p[2]}); };
    Random random{1};
    for (int axis = 0; axis < 3; ++axis) {
        const Vec3 point = random.direction();
        const Vec3 step = 0.5 * Vec3::Unit(axis);
        EXPECT_NEAR(values(point).sum(), 1, 1e-12);
        EXPECT_LT((values(point + step) - values(point - step) - quadratic_slopes(point).row(axis).transpose()).norm(),
                  1e-12);
    }
}

TEST(Bulges, NoLimitedBulgeTurnsACellInsideOut) {
    const auto mesh = test::four_shell_mesh(CellShape::tetrahedron, 1).mesh.value();
    const MeshEdges edges{mesh};
    Random random{2};
    Bulges wild;
    for (Index edge = 0; edge < edges.count(); edge += 7) {
        wild.edges.push_back(edges.nodes(edge));
        wild.offsets.emplace_back(0.003 * random.direction());
    }
    const auto least_jacobian = [&](const Bulges& bulges) {
        const Points offsets = edges.offsets(bulges);
        double least = 1;
        for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
            Eigen::Matrix<double, 3, 10> x;
            for (int k = 0; k < 4; ++k) x.col(k) = mesh.nodes[mesh.cell(cell)[k]];
            for (int k = 0; k < 6; ++k) {
                const auto [a, b] = tetrahedron_edges[k];
                x.col(4 + k) = (x.col(a) + x.col(b)) / 2 + offsets[edges.of_cell(mesh.cell(cell))[k]];
            }
            const Vec3 local = random.direction().cwiseAbs2() * random.uniform(0, 1);
            const Mat3 map = x.lazyProduct(quadratic_slopes(local).transpose());
            least = std::min(least, map.determinant() / (6 * cell_volume(mesh, cell)));
        }
        return least;
    };
    const Bulges limited = limit_bulges(mesh, wild);
    ASSERT_LT(least_jacobian(wild), 0);
    EXPECT_GE(least_jacobian(limited), 0.2);
    EXPECT_GT(limited.edges.size(), wild.edges.size() * 9 / 10);
}

/// Each label's volume, and under 0 the area of the faces that border on nothing. A hanging node would add to that.
std::map<Label, double> measures(const VolumeMesh& mesh) {
    std::map<Label, double> found;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell)
        found[mesh.labels[cell]] += std::abs(cell_volume(mesh, cell));
    for (const auto& [nodes, inside, outside] : interface_faces(mesh)) {
        if (outside != no_cell) continue;
        const auto& x = mesh.nodes;
        found[0] += (x[nodes[2]] - x[nodes[0]]).cross(x[nodes[nodes[3] < 0 ? 0 : 3]] - x[nodes[1]]).norm() / 2;
    }
    return found;
}

void expect_same_shape(const VolumeMesh& fine, const VolumeMesh& coarse, double tolerance) {
    const auto expected = measures(coarse);
    for (const auto& [label, value] : measures(fine)) EXPECT_NEAR(value / expected.at(label), 1, tolerance) << label;
    for (Index cell = 0; cell < fine.cell_count(); ++cell) ASSERT_GT(cell_volume(fine, cell), 0);
}

TEST(Subdivision, HalvingAnyEdgesKeepsTheShapeAndLeavesNoHangingNode) {
    const auto head = test::four_shell_mesh(CellShape::tetrahedron, 1);
    for (const double share : {0.1, 0.6, 1.1}) {
        const auto fine = halve_edges(head, [&](const Vec3& a, const Vec3& b) {
                              return std::fmod(1e7 * (a + b + Vec3{1, 2, 3}).norm(), 1) < share;
                          }).mesh.value();
        expect_same_shape(fine, head.mesh.value(), 1e-9);
        EXPECT_GT(fine.node_count(), head.mesh.value().node_count());
        EXPECT_EQ(fine.cell_count() == 8 * head.mesh.value().cell_count(), share > 1);
    }
}

TEST(Subdivision, HexahedraBecomeEightOfTheSameVolume) {
    const auto head = test::four_shell_mesh(CellShape::hexahedron, 1);
    const auto fine = halve_hexahedra(head).mesh.value();
    EXPECT_EQ(fine.node_count(), 45 * 45 * 45);
    // The area of a twisted face is only estimated.
    expect_same_shape(fine, head.mesh.value(), 1e-4);
}

}  // namespace
}  // namespace headfield
