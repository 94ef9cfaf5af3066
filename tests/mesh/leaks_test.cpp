#include "mesh/leaks/leaks.hpp"

#include <gtest/gtest.h>

#include "mesh/elements/quality.hpp"
#include "support/ball_mesh.hpp"

namespace headfield {
namespace {

/// The four shells, with scalp in place of the skull within an angle of each direction.
HeadModel drilled(CellShape shape, const std::vector<std::pair<Vec3, double>>& holes) {
    HeadModel head = test::four_shell_mesh(shape, 2);
    VolumeMesh& mesh = *head.mesh;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        for (const auto& [direction, angle] : holes) {
            const bool within = cell_centre(mesh, cell).normalized().dot(direction) > std::cos(angle);
            if (within && mesh.labels[cell] == 3) mesh.labels[cell] = 4;
        }
    }
    return head;
}

std::vector<Leak> leaks_of(const HeadModel& head) {
    return find_leaks(*head.mesh, MeshAnatomy{head});
}

TEST(Leaks, AClosedSkullHasNone) {
    EXPECT_TRUE(leaks_of(drilled(CellShape::tetrahedron, {})).empty());
}

TEST(Leaks, EachHoleIsOnePlaceWithTheAreaOfItsCap) {
    const std::vector<std::pair<Vec3, double>> holes{{-Vec3::UnitZ(), 0.6}, {Vec3{0.6, 0, 0.8}, 0.3}};
    for (const auto shape : {CellShape::tetrahedron, CellShape::hexahedron}) {
        const auto leaks = leaks_of(drilled(shape, holes));
        ASSERT_EQ(leaks.size(), 2);
        for (int k = 0; k < 2; ++k) {
            const auto& [direction, angle] = holes[k];
            const double cap = 2 * std::numbers::pi * 0.08 * 0.08 * (1 - std::cos(angle));
            EXPECT_NEAR(leaks[k].area, cap, 0.08 * cap);
            EXPECT_LT((leaks[k].position - 0.08 * direction).norm(), 0.004);
            EXPECT_EQ(leaks[k].inside, 2);
            EXPECT_EQ(leaks[k].outside, 4);
        }
    }
}

TEST(Quality, AShearedCubeHasTheCosineOfItsShear) {
    VolumeMesh mesh{CellShape::hexahedron, {}, {0, 1, 3, 2, 4, 5, 7, 6}, {1}};
    for (int corner = 0; corner < 8; ++corner) {
        const Eigen::Vector3i step{corner % 2, corner / 2 % 2, corner / 4};
        mesh.nodes.emplace_back(step.x() + 0.6 * step.z(), 4 * step.y(), 0.8 * step.z());
    }
    EXPECT_NEAR(scaled_jacobians(mesh).front(), 0.8, 1e-12);
    EXPECT_NEAR(mean_edge_lengths(mesh).front(), 2, 1e-12);
}

}  // namespace
}  // namespace headfield
