#include "image/morphology.hpp"

#include <gtest/gtest.h>

#include "core/partition.hpp"
#include "core/random.hpp"

namespace headfield {
namespace {

Mask random_mask(Random& random, double share) {
    Mask mask{{{9, 7, 8}, Affine{Eigen::Scaling(0.001, 0.0004, 0.002)}}, {}};
    mask.values.resize(mask.grid.voxel_count());
    for (auto& value : mask.values) value = random.uniform() < share ? 1 : 0;
    return mask;
}

TEST(Morphology, DistancesAreThoseOfAFullSearch) {
    Random random{1};
    for (const double share : {0.01, 0.05, 0.5}) {
        const Mask mask = random_mask(random, share);
        const auto distances = distances_to(mask);
        for (std::size_t v = 0; v < mask.values.size(); ++v) {
            double nearest = 1;
            for (std::size_t w = 0; w < mask.values.size(); ++w) {
                if (mask.values[w] == 0) continue;
                nearest = std::min(nearest, (voxel_centre(mask.grid, v) - voxel_centre(mask.grid, w)).norm());
            }
            ASSERT_NEAR(distances.values[v], nearest, 1e-8);
        }
    }
}

TEST(Morphology, PiecesAreThoseOfAFullSearch) {
    Random random{2};
    for (int draw = 0; draw < 12; ++draw) {
        const Joined joined = draw % 2 == 0 ? Joined::by_faces : Joined::by_corners;
        const Mask mask = random_mask(random, 0.07 * (draw + 1));
        const auto count = static_cast<Index>(mask.values.size());
        Partition expected{count};
        for (Index v = 0; v < count; ++v) {
            for (Index w = 0; w < v; ++w) {
                const Eigen::Vector3i step = (voxel_at(mask.grid, v) - voxel_at(mask.grid, w)).cwiseAbs();
                const int apart = joined == Joined::by_corners && mask.values[v] != 0 ? step.maxCoeff() : step.sum();
                if (apart == 1 && mask.values[v] == mask.values[w]) expected.join(v, w);
            }
        }
        const VoxelPieces pieces = find_pieces(mask, joined);
        for (Index v = 0; v < count; ++v) ASSERT_EQ(pieces.firsts[pieces.of_voxel[v]], expected.root(v));
    }
}

TEST(Morphology, OpeningShrinksClosingGrowsAndBothSettleAtOnce) {
    Random random{3};
    const Mask mask = random_mask(random, 0.6);
    const Mask less = opened(mask, 0.0008);
    const Mask more = closed(mask, 0.001);
    for (std::size_t v = 0; v < mask.values.size(); ++v) {
        ASSERT_LE(less.values[v], mask.values[v]);
        ASSERT_GE(more.values[v], mask.values[v]);
    }
    EXPECT_NE(less.values, more.values);
    EXPECT_EQ(opened(less, 0.0008).values, less.values);
    EXPECT_EQ(closed(more, 0.001).values, more.values);
}

TEST(Morphology, AHollowIsFilledUnlessItReachesTheEdge) {
    Mask mask{{{5, 5, 5}}, std::vector<std::uint8_t>(125, 1)};
    mask.values[mask.grid.offset(0, 2, 2)] = 0;
    const Mask notched = mask;
    mask.values[mask.grid.offset(2, 2, 2)] = 0;
    EXPECT_EQ(filled(mask).values, notched.values);
    EXPECT_EQ(std::ranges::count(largest_piece(inverted(mask)).values, 1), 1);
}

}  // namespace
}  // namespace headfield
