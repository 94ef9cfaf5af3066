#include <gtest/gtest.h>

#include "store/dipoles.hpp"
#include "store/map.hpp"
#include "support/checks.hpp"

namespace headfield::store {
namespace {

const Transforms head_to_world{{Frame::head, Frame::world, Affine{Eigen::Translation3d{0.001, 0.002, 0.003}}}};
const SensorSet two_electrodes{{{{"Cz"}, {0, 0, 0.09}}, {{"Oz"}, {0, -0.09, 0}}}, {}, head_to_world};

TEST(DipolesFile, KeepsTheFitWithItsTopographiesAndTransforms) {
    const test::ScratchFolder folder;
    const Eigen::MatrixXd measured = Eigen::VectorXd::LinSpaced(4, 1, 4).reshaped(2, 2);
    inverse::DipoleFit fit{{0.01, 0.02},   {0.5, 0.75}, {{1, {{0.01, 0.02, 0.03}, {1e-9, 0, -2e-9}}, "grey"}},
                           two_electrodes, measured,    measured / 2,
                           head_to_world};
    write_dipoles(folder / "dipoles.h5", fit);
    const auto read = read_dipoles(folder / "dipoles.h5");
    EXPECT_EQ(read.times, fit.times);
    EXPECT_EQ(read.goodness, fit.goodness);
    EXPECT_EQ(read.dipoles.at(0).dipole.position, fit.dipoles[0].dipole.position);
    EXPECT_EQ(read.dipoles.at(0).dipole.moment, fit.dipoles[0].dipole.moment);
    EXPECT_EQ(read.dipoles.at(0).tissue, "grey");
    EXPECT_EQ(read.measured, fit.measured);
    EXPECT_EQ(read.fitted, fit.fitted);
    EXPECT_TRUE(read.transforms.at(0).matrix.isApprox(head_to_world[0].matrix));

    fit.dipoles[0].sample = 2;
    write_dipoles(folder / "dipoles.h5", fit);
    EXPECT_TRUE(test::refuses([&] { read_dipoles(folder / "dipoles.h5"); }, "belongs to no sample"));
}

TEST(MapFile, KeepsTheValuesWithTheirSources) {
    const test::ScratchFolder folder;
    const Points positions{{0, 0, 0.01}, {0, 0, 0.02}};
    const inverse::SourceMap map{"music",
                                 "1",
                                 {positions},
                                 two_electrodes,
                                 Eigen::RowVector2d{0.01, 0.02},
                                 Eigen::Vector2d{0.25, 0.5},
                                 {Vec3::UnitX(), Vec3::UnitY()},
                                 {1}};
    write_map(folder / "map.h5", map);
    const auto read = read_map(folder / "map.h5");
    EXPECT_EQ(read.method, "music");
    EXPECT_EQ(read.sources.positions, positions);
    EXPECT_EQ(read.windows, map.windows);
    EXPECT_EQ(read.values, map.values);
    EXPECT_EQ(read.orientations, map.orientations);
    EXPECT_EQ(read.peaks, map.peaks);
    EXPECT_EQ(read.sensors.transforms.size(), 1U);
}

}  // namespace
}  // namespace headfield::store
