#include "forward/implicit/discs.hpp"

#include "core/linear_algebra.hpp"

namespace headfield::forward::implicit {
namespace {

/// A square of the scalp's tangent plane, a little wider than the disc, is laid onto the scalp.
constexpr int net_steps = 20;
constexpr double net_margin = 1.25;

/// The first two columns lie along the scalp.
Mat3 axes_at(const MeshAnatomy& anatomy, const Vec3& centre, double radius) {
    Mat3 spread = Mat3::Zero();
    for (int axis = 0; axis < 3; ++axis) {
        const Vec3 step = radius * Vec3::Unit(axis);
        const Vec3 chord = anatomy.nearest_on_scalp(centre + step) - anatomy.nearest_on_scalp(centre - step);
        spread += chord * chord.transpose();
    }
    return symmetric_eigen3(spread).vectors;
}

Points net_around(const MeshAnatomy& anatomy, const Vec3& centre, double radius) {
    const Mat3 axes = net_margin * radius * axes_at(anatomy, centre, radius);
    Points net;
    for (int j = 0; j <= net_steps; ++j) {
        for (int i = 0; i <= net_steps; ++i)
            net.push_back(
                anatomy.nearest_on_scalp(centre + axes * Vec3{2.0 * i / net_steps - 1, 2.0 * j / net_steps - 1, 0}));
    }
    return net;
}

}  // namespace

std::vector<fem::Disc> discs_on_scalp(const Elements& elements, const MeshAnatomy& anatomy,
                                      const FiniteElectrodes& electrodes) {
    if (electrodes.centres.empty()) return {};
    // The anatomy's parts are made with all threads, before those share them.
    elements.shares_at(anatomy.nearest_on_scalp(electrodes.centres.front()));
    const double radius = electrodes.diameter / 2;
    return fem::find_discs(electrodes.centres, radius, [&](fem::DiscIntegral& integral) {
        const Points net = net_around(anatomy, integral.centre(), radius);
        const auto add = [&](int a, int b, int c) {
            Mat3 corners;
            corners << net[a], net[b], net[c];
            if (!integral.may_reach(corners)) return;
            const auto shares = elements.shares_at(corners.rowwise().mean());
            Corners unknowns{};
            ShapeValues values(std::ssize(unknowns));
            for (int k = 0; k < 8; ++k) std::tie(unknowns[k], values[k]) = shares[k];
            integral.add(corners, unknowns, [&](const Vec3& /*shape*/) { return values; });
        };
        constexpr int row = net_steps + 1;
        for (int first = 0; first < net_steps * row; ++first) {
            if (first % row == net_steps) continue;
            add(first, first + 1, first + row);
            add(first + 1, first + row + 1, first + row);
        }
    });
}

}  // namespace headfield::forward::implicit
