#include <gtest/gtest.h>

#include "core/random.hpp"
#include "group/statistics.hpp"
#include "group/template_maps.hpp"

namespace headfield::group {
namespace {

std::vector<Eigen::MatrixXf> noise_maps(int subjects, Random& random) {
    std::vector<Eigen::MatrixXf> maps(subjects, Eigen::MatrixXf{10, 2});
    for (auto& map : maps) {
        const double size = std::exp(random.normal());
        const double common = random.normal();
        for (float& value : map.reshaped()) value = static_cast<float>(size * (common + random.normal()));
    }
    return maps;
}

TEST(SignFlips, NoiseIsRejectedOnceInTwenty) {
    Random random{1};
    for (const int subjects : {9, 15}) {
        int rejected = 0;
        for (int run = 0; run < 1000; ++run)
            rejected += sign_flip_test(noise_maps(subjects, random)).p.minCoeff() <= significance_level ? 1 : 0;
        EXPECT_NEAR(rejected, 50, 20);
    }
}

TEST(SignFlips, OneValueGivesStudentsTAndTheExactChance) {
    std::vector<Eigen::MatrixXf> maps;
    for (const float value : {1.0F, 2.0F, 3.0F, 4.0F, 5.0F}) maps.emplace_back(Eigen::MatrixXf::Constant(1, 1, -value));
    const auto test = sign_flip_test(maps);
    EXPECT_NEAR(test.t(0, 0), -3 / std::sqrt(0.5), 1e-9);
    EXPECT_EQ(test.p(0, 0), 1.0 / 16);
}

TEST(TemplateMaps, SmoothingHasItsWidthAndKeepsToWhatAllCover) {
    Points dense;
    for (int k = 0; k < 21 * 21 * 21; ++k)
        dense.emplace_back(0.002 * (Eigen::Array3i{k % 21, k / 21 % 21, k / 441} - 10).cast<double>().matrix());
    const Coverage subject = coverage_of(dense, 0.002);
    for (const Vec3& node : common_grid({subject}, 0.004).positions) EXPECT_LT(node.cwiseAbs().maxCoeff(), 0.0201);
    // Of a ball of 12 mm, steps of 8 mm along every axis leave the centre and its six neighbours.
    const SourceSpace grid = common_grid({subject, coverage_of({Vec3::Zero()}, 0.0121)}, 0.004);
    ASSERT_EQ(grid.positions.size(), 7);
    const Eigen::MatrixXf spread =
        on_grid(subject, Eigen::VectorXd::Unit(std::ssize(dense), std::ssize(dense) / 2), grid, 0.008);
    for (std::size_t node = 0; node < grid.positions.size(); ++node)
        EXPECT_NEAR(spread(node) / spread.maxCoeff(), std::pow(0.5, grid.positions[node].squaredNorm() / 16e-6), 1e-4);
}

}  // namespace
}  // namespace headfield::group
