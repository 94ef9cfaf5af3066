#include <fstream>

#include "core/content_id.hpp"
#include "core/files.hpp"
#include "core/frames.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "support/checks.hpp"

namespace headfield {
namespace {

TEST(Frames, ChainsAndInvertsTransforms) {
    const Affine device_to_head{Eigen::Translation3d{1, 0, 0}};
    const Affine world_to_head{Eigen::AngleAxisd{std::numbers::pi / 2, Vec3::UnitZ()}};
    const Transforms known{{Frame::world, Frame::head, world_to_head}, {Frame::device, Frame::head, device_to_head}};
    EXPECT_TRUE((find_transform(known, Frame::device, Frame::world).value() * Vec3::Zero()).isApprox(Vec3{0, -1, 0}));
    EXPECT_FALSE(find_transform(known, Frame::device, Frame::surface_ras));
}

TEST(PendingFile, LeavesTheDestinationAloneUntilCommitted) {
    const test::ScratchFolder folder;
    write_file(folder / "out", "old");
    {
        const PendingFile abandoned{folder / "out"};
        std::ofstream{abandoned.path()} << "half of a new one";
    }
    EXPECT_EQ(std::filesystem::file_size(folder / "out"), 3);
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator{folder / ""}, {}), 1);
    EXPECT_TRUE(test::refuses([&] { write_file(folder / "absent/out", ""); }, "folder does not exist"));
}

TEST(Errors, TheInnermostFileIsBlamedOnce) {
    try {
        blaming("outer", [] { blaming("inner", [] { refuse("is bad."); }); });
        FAIL();
    } catch (const InputError& error) {
        EXPECT_STREQ(error.what(), "inner: is bad.");
    }
}

TEST(Parallel, VisitsEachIndexOnceAndPassesOnRefusals) {
    std::vector<int> visits(1001);
    parallel_for(std::ssize(visits), 7, [&](std::ptrdiff_t i) { ++visits[i]; });
    EXPECT_EQ(visits, std::vector<int>(1001, 1));
    EXPECT_TRUE(
        test::refuses([] { parallel_for(100, 1, [](std::ptrdiff_t) { refuse("from a thread"); }); }, "from a thread"));
}

TEST(Parallel, RunsTwoThingsSideBySideAndPassesOnEithersRefusal) {
    std::vector<int> visits(2);
    side_by_side([&] { ++visits[0]; }, [&] { ++visits[1]; });
    EXPECT_EQ(visits, std::vector<int>(2, 1));
    EXPECT_TRUE(test::refuses([] { side_by_side([] { refuse("the first"); }, [] {}); }, "the first"));
    EXPECT_TRUE(test::refuses([] { side_by_side([] {}, [] { refuse("the second"); }); }, "the second"));
}

TEST(Parallel, KeepsToTheSchedulersGrant) {
    setenv("SLURM_CPUS_PER_TASK", "1", 1);
    EXPECT_EQ(granted_threads(), 1);
    unsetenv("SLURM_CPUS_PER_TASK");
}

TEST(ContentId, SeesWhereOneValueEndsAndTheNextBegins) {
    EXPECT_EQ(ContentId{}.add("ab").add("c").str(), ContentId{}.add("ab").add("c").str());
    EXPECT_NE(ContentId{}.add("ab").add("c").str(), ContentId{}.add("a").add("bc").str());
}

TEST(Random, NormalDrawsHaveTheNormalQuantiles) {
    Random random{1};
    std::vector<double> draws(40000);
    for (double& draw : draws) draw = random.normal();
    EXPECT_NEAR(quantile(draws, 0.5), 0, 0.02);
    EXPECT_NEAR(quantile(draws, 0.975), 1.96, 0.04);
}

TEST(Quantile, InterpolatesBetweenTheSortedValues) {
    for (const auto& [fraction, value] : {std::pair{0.0, 1.0}, {0.125, 1.5}, {0.5, 4.0}, {0.875, 12.0}, {1.0, 16.0}})
        EXPECT_DOUBLE_EQ(quantile({8, 1, 16, 4, 2}, fraction), value);
    EXPECT_DOUBLE_EQ(quantile({3}, 0.4), 3);
}

}  // namespace
}  // namespace headfield
