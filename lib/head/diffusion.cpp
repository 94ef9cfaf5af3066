#include "head/diffusion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield {
namespace {

/// The principal direction of a tensor that has a clear one.
std::optional<Vec3> fibre_of(const PackedTensor& packed) {
    const Mat3 tensor = unpack_tensor(packed);
    if (!is_positive_definite(tensor)) return std::nullopt;
    const auto [values, vectors] = symmetric_eigen3(tensor);
    return values[0] > 1.5 * values[1] ? std::optional<Vec3>{vectors.col(0)} : std::nullopt;
}

/// The sum of the squared sines between fibres and those a step ahead of them.
struct Bending {
    double sum = 0;
    int count = 0;

    double mean() const { return sum / std::max(count, 1); }
};

}  // namespace

PackedTensor pack_tensor(const Mat3& tensor) {
    const Eigen::Matrix3f t = tensor.cast<float>();
    return PackedTensor{t(0, 0), t(1, 1), t(2, 2), t(0, 1), t(0, 2), t(1, 2)};
}

Mat3 unpack_tensor(const PackedTensor& packed) {
    Mat3 tensor;
    tensor << packed[0], packed[3], packed[4], packed[3], packed[1], packed[5], packed[4], packed[5], packed[2];
    return tensor;
}

bool is_positive_definite(const Mat3& tensor) {
    return tensor(0, 0) > 0 && tensor(0, 0) * tensor(1, 1) > tensor(0, 1) * tensor(0, 1) && tensor.determinant() > 0;
}

Mat3 prolate_tensor(const Vec3& fibre, double fa) {
    // The eigenvalues are 1 + 2a, 1 - a and 1 - a, and a has a pole at the largest FA.
    const double bounded = std::clamp(fa, 0.0, 1.2);
    const double a = bounded / std::sqrt(3 - 2 * bounded * bounded);
    return (1 - a) * Mat3::Identity() + 3 * a * (fibre * fibre.transpose()).eval();
}

Mat3 voxel_axes(const Grid& grid) {
    const Mat3 axes = grid.voxel_to_world.linear().colwise().normalized();
    const auto [values, vectors] = symmetric_eigen3(axes.transpose() * axes);
    const Mat3 straightening = vectors * values.cwiseSqrt().cwiseInverse().asDiagonal() * vectors.transpose();
    return axes * straightening;
}

std::optional<int> mirrored_axis(const TensorVolume& volume) {
    constexpr double step = 6 * units::mm;
    constexpr int fewest_pairs = 2000;
    const Grid& grid = volume.grid;
    const Mat3 axes = voxel_axes(grid);
    const Mat3 to_voxels = grid.voxel_to_world.linear().inverse();
    const Vec3 size(grid.size[0], grid.size[1], grid.size[2]);

    // The last is the field as it stands.
    std::array<Bending, 4> bending;
    const std::size_t stride = grid.voxel_count() / 500'000 + 1;
    for (std::size_t v = 0; v < volume.values.size(); v += stride) {
        const auto fibre = fibre_of(volume.values[v]);
        if (!fibre) continue;
        const std::size_t row = v / grid.size[0];
        const std::size_t slice = row / grid.size[1];
        const Vec3 voxel(v % grid.size[0], row % grid.size[1], slice);
        for (int axis = 0; axis < 4; ++axis) {
            const Vec3 direction = axis < 3 ? Vec3{*fibre - 2 * fibre->dot(axes.col(axis)) * axes.col(axis)} : *fibre;
            const Vec3 ahead = (voxel + to_voxels * (step * direction)).array().round();
            if (!(ahead.minCoeff() >= 0 && (size - ahead).minCoeff() > 0)) continue;
            const Eigen::Vector3i at = ahead.cast<int>();
            if (const auto next = fibre_of(volume.values[grid.offset(at[0], at[1], at[2])])) {
                bending[axis].sum += fibre->cross(*next).squaredNorm();
                ++bending[axis].count;
            }
        }
    }
    const auto* best = std::min_element(bending.begin(), bending.end(),
                                        [](const Bending& a, const Bending& b) { return a.mean() < b.mean(); });
    const bool clear = best->count >= fewest_pairs && best->mean() + 0.01 < 0.9 * bending.back().mean();
    return clear ? std::optional{static_cast<int>(best - bending.begin())} : std::nullopt;
}

}  // namespace headfield
