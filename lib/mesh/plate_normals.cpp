#include "mesh/plate_normals.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/elements/cell_sampling.hpp"
#include "mesh/elements/element.hpp"

namespace headfield {
namespace {

// The standard deviation of the Gaussian window. It must see more of a plate's breadth than of its thickness.
constexpr double least_window = 7 * units::mm;
constexpr int steps_per_window = 2;

/// The integrals of 1; x, y, z; xx, yy, zz; and xy, yz, zx.
using Moments = Eigen::Matrix<double, 10, 1>;

Moments moments_of(const Vec3& p) {
    Moments m;
    m << 1, p, p.cwiseAbs2(), p.x() * p.y(), p.y() * p.z(), p.z() * p.x();
    return m;
}

Mat3 covariance_of(const Moments& m) {
    Mat3 second;
    second << m[4], m[7], m[9], m[7], m[5], m[8], m[9], m[8], m[6];
    const Vec3 mean = m.segment<3>(1) / m[0];
    return second / m[0] - mean * mean.transpose();
}

void blur_along(Volume<Moments>& volume, int axis) {
    constexpr int reach = 7 * steps_per_window / 2;
    const auto& size = volume.grid.size;
    const std::ptrdiff_t stride = axis == 0 ? 1 : axis == 1 ? size[0] : std::ptrdiff_t{size[0]} * size[1];
    std::array<double, reach + 1> weights{};
    for (int k = 0; k <= reach; ++k) weights[k] = std::exp(-0.5 * k * k / (steps_per_window * steps_per_window));
    std::vector<Moments> blurred(volume.values.size(), Moments::Zero());
    parallel_for(std::ssize(blurred), 4096, [&](std::ptrdiff_t v) {
        const int place = static_cast<int>(v / stride % size[axis]);
        for (int k = std::max(-reach, -place); k <= std::min(reach, size[axis] - 1 - place); ++k) {
            blurred[v] += weights[std::abs(k)] * volume.values[v + k * stride];
        }
    });
    volume.values = std::move(blurred);
}

}  // namespace

Points plate_normals(const VolumeMesh& mesh, const std::vector<Index>& cells) {
    if (cells.empty()) return {};
    Box box;
    std::vector<double> radii;
    for (const Index cell : cells) {
        for (const Index node : mesh.cell(cell)) box.extend(mesh.nodes[node]);
        radii.push_back((mesh.nodes[mesh.cell(cell)[0]] - cell_centre(mesh, cell)).norm());
    }
    // On a coarse mesh the window grows, to take in several cells.
    const double window = std::max({least_window, quantile(std::move(radii), 0.9), box.sizes().maxCoeff() / 64});
    const double step = window / steps_per_window;
    const auto in_steps = [&](const Vec3& point) { return Vec3{(point - box.min()) / step}; };

    Volume<Moments> field;
    Eigen::Array3i::Map(field.grid.size.data()) = in_steps(box.max()).array().cast<int>() + 2;
    field.values.assign(field.grid.voxel_count(), Moments::Zero());
    for (const Index cell : cells) {
        const double volume = cell_volume(mesh, cell);
        for_each_sample(mesh, cell, [&](const Vec3& point) {
            const Moments moments = volume * moments_of(in_steps(point));
            for_each_voxel_around(field.grid, in_steps(point),
                                  [&](std::size_t v, double weight) { field.values[v] += weight * moments; });
        });
    }
    for (int axis = 0; axis < 3; ++axis) blur_along(field, axis);

    Points normals(cells.size());
    parallel_for(std::ssize(cells), 1024, [&](std::ptrdiff_t c) {
        Moments around = Moments::Zero();
        for_each_voxel_around(field.grid, in_steps(cell_centre(mesh, cells[c])),
                              [&](std::size_t v, double weight) { around += weight * field.values[v]; });
        normals[c] = symmetric_eigen3(covariance_of(around)).vectors.col(2);
    });
    return normals;
}

}  // namespace headfield
