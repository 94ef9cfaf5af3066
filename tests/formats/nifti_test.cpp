#include "formats/volume/nifti.hpp"

#include "core/random.hpp"
#include "core/units.hpp"
#include "formats/volume.hpp"
#include "support/checks.hpp"

// Agreement with another implementation, in every type and byte order, is tested in tests/pipeline/test_volumes.py.
namespace headfield::formats {
namespace {

LabelVolume oblique_volume(Label highest) {
    Random random{highest};
    LabelVolume volume{{{5, 6, 7}}, {}};
    volume.grid.voxel_to_world = Eigen::Translation3d{0.01, -0.02, 0.03} * Eigen::AngleAxisd{1, random.direction()} *
                                 Eigen::Scaling(Vec3{Vec3{-20, 25, 15} * units::mm});
    while (volume.values.size() < volume.grid.voxel_count()) volume.values.push_back(random.bits() % (highest + 1U));
    return volume;
}

TEST(Nifti, LabelsAndPlacementSurviveAFile) {
    const test::ScratchFolder folder;
    for (const auto& [name, highest] : {std::pair{"small.nii", 5}, {"large.nii.gz", 65535}}) {
        const LabelVolume volume = oblique_volume(highest);
        write_nifti(folder / name, volume);
        const LabelVolume read = read_label_volume(folder / name);
        EXPECT_EQ(read.values, volume.values);
        EXPECT_EQ(read.grid.size, volume.grid.size);
        EXPECT_TRUE(read.grid.voxel_to_world.isApprox(volume.grid.voxel_to_world, 1e-7));
    }
}

TEST(Nifti, TheQformThatIsWrittenAgreesWithTheSform) {
    constexpr std::size_t sform_code_offset = 254;
    const LabelVolume volume = oblique_volume(5);
    std::string bytes = nifti_bytes(volume);
    bytes.replace(sform_code_offset, 2, 2, '\0');
    EXPECT_TRUE(parse_nifti_labels(bytes).grid.voxel_to_world.isApprox(volume.grid.voxel_to_world, 1e-6));
}

TEST(Nifti, FloatsAreLabelsOnlyIfWhole) {
    Volume<float> volume{{{2, 1, 1}}, {0, 2.9999F}};
    EXPECT_EQ(parse_nifti_labels(nifti_bytes(volume)).values, (std::vector<Label>{0, 3}));
    for (const auto& [value, why] : {std::pair{0.5F, "whole number"}, {-1.0F, "0 to 65535"}, {7e4F, "0 to 65535"}}) {
        volume.values[1] = value;
        EXPECT_TRUE(test::refuses([&] { parse_nifti_labels(nifti_bytes(volume)); }, why));
    }
}

TEST(Nifti, EveryTruncationIsRefused) {
    const std::string bytes = nifti_bytes(oblique_volume(5));
    for (std::size_t size = 4; size < bytes.size(); ++size) {
        ASSERT_TRUE(test::refuses([&] { parse_nifti_labels(bytes.substr(0, size)); }, "truncated")) << size;
    }
}

TEST(Nifti, ADamagedHeaderIsRefusedOrGivesAConsistentVolume) {
    const std::string intact = nifti_bytes(oblique_volume(5));
    Random random{3};
    int refused = 0;
    for (int trial = 0; trial < 2000; ++trial) {
        std::string bytes = intact;
        for (int k = 0; k < 4; ++k) bytes[random.bits() % 348] = static_cast<char>(random.bits());
        try {
            const LabelVolume volume = parse_nifti_labels(bytes);
            ASSERT_EQ(volume.values.size(), volume.grid.voxel_count());
            ASSERT_TRUE(volume.grid.voxel_to_world.matrix().allFinite());
        } catch (const InputError&) {
            ++refused;
        }
    }
    EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace headfield::formats
