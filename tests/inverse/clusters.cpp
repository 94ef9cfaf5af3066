#include "inverse/dipoles/clusters.hpp"

#include <gtest/gtest.h>

#include "core/random.hpp"

namespace headfield::inverse {
namespace {

using units::mm;

void add_cloud(std::vector<Dipole>& dipoles, Random& random, int count, const Vec3& centre, const Vec3& deviations) {
    for (int k = 0; k < count; ++k) {
        const Vec3 offset{random.normal(), random.normal(), random.normal()};
        dipoles.push_back({mm * (centre + deviations.cwiseProduct(offset)), Vec3::UnitY() + 0.2 * random.direction()});
    }
}

TEST(Clusters, OneCloudIsOneClusterOfAnySizeOrShape) {
    Random random{1};
    for (const int count : {8, 30, 200}) {
        for (const Vec3& deviations : Points{{1, 1, 1}, {5, 5, 5}, {12, 4, 4}}) {
            std::vector<Dipole> dipoles;
            add_cloud(dipoles, random, count, {-40, 0, 20}, deviations);
            const auto clusters = find_clusters(dipoles).clusters;
            ASSERT_EQ(clusters.size(), 1U) << count << " at " << deviations.transpose();
            EXPECT_GE(clusters[0].count, 0.75 * count);
        }
    }
}

TEST(Clusters, TwoCloudsAmongStraysKeepTheirCentresAndScatter) {
    Random random{2};
    for (int draw = 0; draw < 5; ++draw) {
        std::vector<Dipole> dipoles;
        add_cloud(dipoles, random, 40, {-40, 0, 20}, Vec3::Constant(4));
        add_cloud(dipoles, random, 15, {-40, 28, 20}, Vec3::Constant(4));
        add_cloud(dipoles, random, 6, {20, 0, 20}, Vec3::Constant(35));
        const auto [clusters, numbers, goodness] = find_clusters(dipoles);
        ASSERT_EQ(clusters.size(), 2U);
        EXPECT_LT((clusters[0].centroid / mm - Vec3{-40, 0, 20}).norm(), 2.5);
        EXPECT_LT((clusters[1].centroid / mm - Vec3{-40, 28, 20}).norm(), 4);
        EXPECT_NEAR(clusters[0].scatter.norm() / mm, 4 * std::sqrt(3), 1.5);
        EXPECT_GT(clusters[0].orientation.y(), 0.99);
        EXPECT_NEAR(clusters[0].spread, 0.17, 0.04);
        EXPECT_GE(std::count(numbers.end() - 6, numbers.end(), 0), 4);
    }
}

}  // namespace
}  // namespace headfield::inverse
