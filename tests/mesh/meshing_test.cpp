#include "core/random.hpp"
#include "head/phantom.hpp"
#include "image/voxels.hpp"
#include "mesh/elements/tetrahedra.hpp"
#include "mesh/generate/size_field.hpp"
#include "mesh/generate/smooth_labels.hpp"
#include "mesh/generate/tetgen.hpp"
#include "support/checks.hpp"

namespace headfield {
namespace {

TEST(SmoothLabels, ALayerOfOneVoxelKeepsItsThicknessAtAnyTilt) {
    Random random{2};
    for (const Vec3& normal : {Vec3{0, 0, 1}, Vec3{0.6, 0, 0.8}, random.direction(), random.direction()}) {
        const Vec3 centre = Vec3::Constant(16);
        LabelVolume volume{{{32, 32, 32}}, {}};
        for_each_voxel(volume.grid.size, [&](int i, int j, int k) {
            const double height = normal.dot(Eigen::Vector3i{i, j, k}.cast<double>() - centre) + 0.01;
            volume.values.push_back(std::abs(height) < 0.5 ? 2 : height < 0 ? 1 : 3);
        });
        const SmoothLabels smooth{volume};
        constexpr int samples = 20000;
        double inside = 0;
        for (int s = 0; s < samples; ++s) {
            const Vec3 along = 8 * normal.cross(random.direction());
            inside += smooth(centre + along + random.uniform(-1, 1) * normal) == 2 ? 1 : 0;
        }
        EXPECT_NEAR(2 * inside / samples, 1, 0.05) << normal.transpose();
    }
}

TEST(SmoothLabels, ACortexOfCoarseVoxelsKeepsItsVolumes) {
    Phantom head = head_phantom(7);
    head.bounds = {Vec3{-0.05, -0.05, 0.01}, Vec3{0.05, 0.05, 0.07}};
    const LabelVolume volume = sample_labels(head, 0.0018);
    const SmoothLabels smooth{volume};
    Random random{1};
    std::array<double, 6> labelled{};
    std::array<double, 6> smoothed{};
    for (std::size_t at = 0; at < 4 * volume.values.size(); ++at) {
        const Vec3 within{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)};
        ++labelled[volume.values[at / 4]];
        ++smoothed[smooth(voxel_centre(volume.grid, at / 4) + 0.0009 * within)];
    }
    for (int label = 1; label <= 4; ++label) EXPECT_NEAR(smoothed[label] / labelled[label], 1, 0.03) << label;
}

TEST(SizeField, IsFinestAtTheFocusAndGrowsToABound) {
    const SizeField size{{Vec3::Zero()}, {Vec3::Constant(-0.06), Vec3::Constant(0.06)}, 0.002};
    EXPECT_NEAR(size(Vec3::Zero()), 0.002, 1e-9);
    EXPECT_NEAR(size({0, 0.012, 0}), 0.004, 1e-6);
    EXPECT_NEAR(size({0.012 * 0.6, 0, -0.012 * 0.8}), 0.004, 1e-4);
    EXPECT_NEAR(size({1, 1, 1}), 0.008, 1e-9);
}

TEST(Tetrahedra, CellsJoinedOnlyAtAnEdgeAreNotOnePiece) {
    VolumeMesh mesh{CellShape::tetrahedron,
                    {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}, {-1, 0, 0}, {0, -1, 0}},
                    {0, 5, 6, 3, 0, 1, 2, 3, 1, 2, 3, 4},
                    {1, 2, 3}};
    keep_largest_piece(mesh);
    EXPECT_EQ(mesh.labels, (std::vector<Label>{2, 3}));
    EXPECT_NEAR(smallest_dihedral_angles(mesh)[1], std::acos(1.0 / 3), 1e-12);
}

TEST(TetGen, AFailureBecomesAnException) {
    const Surface flat{{{0, 0, 0}, {0.01, 0, 0}, {0, 0.01, 0}, {0.01, 0.01, 0}}, {{0, 1, 2}, {1, 3, 2}}};
    EXPECT_THROW(run_tetgen({flat}, {}), std::runtime_error);
}

}  // namespace
}  // namespace headfield
