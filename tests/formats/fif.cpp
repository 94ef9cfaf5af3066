#include <gtest/gtest.h>

#include <bit>

#include "core/random.hpp"
#include "formats/fif/covariance.hpp"
#include "formats/fif/tree.hpp"
#include "formats/recording.hpp"
#include "formats/sensors.hpp"
#include "support/checks.hpp"

namespace headfield::formats {
namespace {

using test::refuses;

std::string integers(std::initializer_list<std::int32_t> values) {
    std::string bytes;
    for (const auto value : values) {
        for (const int shift : {24, 16, 8, 0}) bytes += static_cast<char>(value >> shift);
    }
    return bytes;
}

std::string reals(std::initializer_list<float> values) {
    std::string bytes;
    for (const float value : values) bytes += integers({std::bit_cast<std::int32_t>(value)});
    return bytes;
}

std::string tag(int kind, int type, const std::string& data, int next = 0) {
    return integers({kind, type, static_cast<int>(data.size()), next}) + data;
}

std::string integer_tag(int kind, int value) {
    return tag(kind, 3, integers({value}));
}

std::string block(int kind, const std::string& content) {
    return integer_tag(104, kind) + content + integer_tag(105, kind);
}

std::string file_id() {
    return tag(100, 31, std::string(20, '\0'));
}

std::string channel(std::string name, int kind, int coil, int unit, float calibration) {
    name.resize(16);
    const auto place = reals({0, 0, 0.125, 1, 0, 0, 0, 1, 0, 0, 0, 1});
    return tag(
        203, 30,
        integers({1, 1, kind}) + reals({7, calibration}) + integers({coil}) + place + integers({unit, 0}) + name);
}

/// An electrode and a magnetometer, three samples and a covariance, laid out by the format's numbers.
std::string small_file() {
    const auto position = tag(222, 35, integers({1, 4}) + reals({0, -1, 0, 1, 0, 0, 0, 0, 1, 0.03125, 0, 0}));
    const auto info = integer_tag(200, 2) + tag(201, 4, reals({500})) + position + channel("Cz", 2, 1, 107, 0.5) +
                      channel("M", 1, 3024, 112, 0.25);
    const auto samples = tag(302, 0x40000004, reals({1, 2, 3, 4, 5, 6}) + integers({3, 2, 2}));
    const auto aspects =
        block(105, integer_tag(210, 101)) + block(105, integer_tag(210, 100) + integer_tag(207, 9) + samples);
    const auto evoked = block(104, integer_tag(208, -1) + integer_tag(209, 1) + aspects);
    const auto covariance = integer_tag(3530, 1) + tag(3502, 10, "Cz:A{COLON}B") + tag(3532, 4, reals({4, 1, 9}));
    return file_id() + block(100, block(101, info) + evoked + block(355, covariance));
}

TEST(Fif, ReadsWhatWasLaidOut) {
    const auto recording = parse_recording({"f", small_file()});
    EXPECT_EQ(recording.values, (Eigen::MatrixXd{{0.5, 1, 1.5}, {1, 1.25, 1.5}}));
    EXPECT_EQ(recording.times, (std::vector{-0.002, 0.0, 0.002}));
    EXPECT_EQ(recording.averages, 9);
    const auto sensors = parse_sensors({"f", small_file()}).set.sensors;
    EXPECT_EQ(sensors.at(0).position, (Vec3{0, 0, 0.125}));
    EXPECT_EQ(sensors.at(1).position, (Vec3{0.03125, 0, 0.125}));
    EXPECT_EQ(Vec3{sensors.at(1).axes.col(0)}, Vec3::UnitY());
    const auto covariance = fif::parse_covariance(small_file()).covariance;
    EXPECT_EQ(covariance.matrix, (Eigen::MatrixXd{{4, 1}, {1, 9}}));
    EXPECT_EQ(covariance.names.at(1), "A:B");
}

TEST(Fif, EveryTruncationIsRefused) {
    const auto whole = small_file();
    for (std::size_t size = file_id().size() + 1; size < whole.size(); ++size) {
        EXPECT_TRUE(refuses([&] { parse_recording({"f", whole.substr(0, size)}); }, "truncated")) << size;
    }
}

TEST(Fif, FollowsLinksAndRefusesLoops) {
    const auto start = static_cast<int>(file_id().size());
    const auto linked = file_id() + tag(1, 0, "", start + 32) + tag(3, 0, "", -1) + tag(2, 0, "", start + 16);
    const auto tags = fif::parse_tree(linked).tags;
    ASSERT_EQ(tags.size(), 4);
    for (int i = 1; i < 4; ++i) EXPECT_EQ(static_cast<int>(tags[i].kind), i);
    EXPECT_TRUE(refuses([&] { fif::parse_tree(file_id() + tag(1, 0, "", start)); }, "loop"));
    EXPECT_TRUE(refuses([&] { fif::parse_tree(file_id() + integers({1, 0, 0x7fffffff, 0})); }, "truncated"));
}

TEST(Fif, DamageIsRefusedOrReadAndNothingElse) {
    Random random{1};
    int refusals = 0;
    for (int round = 0; round < 3000; ++round) {
        auto bytes = small_file();
        bytes[random.bits() % bytes.size()] = static_cast<char>(random.bits());
        try {
            if (round % 3 == 0) parse_recording({"f", bytes});
            if (round % 3 == 1) parse_sensors({"f", bytes});
            if (round % 3 == 2) fif::parse_covariance(bytes);
        } catch (const InputError&) {
            ++refusals;
        }
    }
    EXPECT_GT(refusals, 500);
}

}  // namespace
}  // namespace headfield::formats
