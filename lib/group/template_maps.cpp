#include "group/template_maps.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "forward/sources/source_voxels.hpp"
#include "image/voxels.hpp"

namespace headfield::group {
namespace {

Vec3 node_at(const Grid& grid, const Eigen::Array3i& at) {
    return grid.voxel_to_world * at.cast<double>().matrix();
}

/// Calls visit(offset, squared distance) for each voxel of a cubic grid within `radius` of a point.
template <class Visit>
void for_nodes_near(const Grid& grid, const Vec3& point, double radius, const Visit& visit) {
    const double step = voxel_sides(grid)[0];
    const Eigen::Array3d place = (point - grid.voxel_to_world.translation()) / step;
    const Eigen::Array3d size = Eigen::Array3i::Map(grid.size.data()).cast<double>();
    const Eigen::Array3i first = (place - radius / step).ceil().max(0).min(size).cast<int>();
    const Eigen::Array3i count = ((place + radius / step).floor() + 1).max(0).min(size).cast<int>() - first;
    for_each_voxel({count[0], count[1], count[2]}, [&](int i, int j, int k) {
        const Eigen::Array3i at = first + Eigen::Array3i{i, j, k};
        const double square = (node_at(grid, at) - point).squaredNorm();
        if (square <= radius * radius) visit(grid.offset(at[0], at[1], at[2]), square);
    });
}

/// For each voxel, whether the subject covers every place that is one of these steps from it.
std::vector<char> covered_at(const Grid& grid, const Coverage& subject, const Points& steps) {
    std::vector<char> passed(grid.voxel_count());
    for (char k = 0; const Vec3& step : steps) {
        for (const Vec3& position : subject.positions) {
            for_nodes_near(grid, position - step, subject.reach, [&](std::size_t node, double) {
                if (passed[node] == k) ++passed[node];
            });
        }
        ++k;
    }
    for (char& count : passed) count = static_cast<char>(count == std::ssize(steps));
    return passed;
}

}  // namespace

Coverage coverage_of(const Points& in_template, double spacing) {
    // That bridges the white matter of a gyrus, whose folds no warp brings together.
    return {in_template, std::max(6 * units::mm, spacing)};
}

SourceSpace common_grid(const std::vector<Coverage>& subjects, double spacing) {
    const Box box = bounding_box(subjects.front().positions);
    const Eigen::Array3d first = (box.min().array() / spacing).floor();
    const Eigen::Array3i size = ((box.max().array() / spacing).ceil() - first).cast<int>() + 1;
    const Grid grid{{size[0], size[1], size[2]},
                    Eigen::Translation3d{spacing * first.matrix()} * Eigen::Scaling(spacing)};
    std::vector<std::size_t> covered_by(grid.voxel_count()), inside_of(grid.voxel_count());
    for (const Coverage& subject : subjects) {
        const double d = 2 * subject.reach / 3;
        const auto covered = covered_at(grid, subject, {Vec3::Zero()});
        const auto inside =
            covered_at(grid, subject, {{d, 0, 0}, {-d, 0, 0}, {0, d, 0}, {0, -d, 0}, {0, 0, d}, {0, 0, -d}});
        for (std::size_t node = 0; node < covered.size(); ++node) {
            covered_by[node] += covered[node];
            inside_of[node] += inside[node];
        }
    }
    SourceSpace nodes{{}, {}, spacing};
    for_each_voxel(grid.size, [&](int i, int j, int k) {
        // A node beyond the sources would repeat the outermost ones, hardly smoothed, and so attract the peaks.
        const auto node = grid.offset(i, j, k);
        if (covered_by[node] == subjects.size() && 10 * inside_of[node] >= 9 * subjects.size())
            nodes.positions.push_back(node_at(grid, {i, j, k}));
    });
    return nodes;
}

Eigen::MatrixXf on_grid(const Coverage& subject, const Eigen::MatrixXd& values, const SourceSpace& grid, double width) {
    const double sigma = std::max(width / std::sqrt(8 * std::log(2.0)), 0.01 * units::mm);
    const auto lattice = forward::source_lattice(grid);
    if (!lattice) fail("the group's nodes are no grid.");
    std::vector<std::vector<std::pair<double, Eigen::Index>>> around(grid.positions.size());
    for (Eigen::Index s = 0; s < values.rows(); ++s) {
        for_nodes_near(lattice->grid, subject.positions[s], std::max(3 * sigma, 1.001 * subject.reach),
                       [&](std::size_t voxel, double square) {
                           const Index node = lattice->values[voxel];
                           if (node != forward::no_source) around[node].emplace_back(square, s);
                       });
    }
    const Eigen::MatrixXf by_source = values.transpose().cast<float>();
    Eigen::MatrixXf by_node = Eigen::MatrixXf::Zero(values.cols(), std::ssize(around));
    parallel_for(by_node.cols(), 256, [&](std::ptrdiff_t node) {
        const double nearest = std::ranges::min(around[node]).first;
        float sum = 0;
        for (const auto& [square, source] : around[node]) {
            const auto weight = static_cast<float>(std::exp((nearest - square) / (2 * sigma * sigma)));
            if (weight < 1e-6F) continue;
            by_node.col(node) += weight * by_source.col(source);
            sum += weight;
        }
        by_node.col(node) /= sum;
    });
    return by_node.transpose();
}

Eigen::MatrixXd at_times(const Eigen::MatrixXd& values, const Eigen::VectorXd& times, const Eigen::VectorXd& wanted) {
    if (times.size() == 1) return values.replicate(1, wanted.size());
    Eigen::MatrixXd result{values.rows(), wanted.size()};
    for (Eigen::Index t = 0; t < wanted.size(); ++t) {
        const auto after = std::upper_bound(times.begin() + 1, times.end() - 1, wanted[t]) - times.begin();
        const double share = std::clamp((wanted[t] - times[after - 1]) / (times[after] - times[after - 1]), 0.0, 1.0);
        result.col(t) = (1 - share) * values.col(after - 1) + share * values.col(after);
    }
    return result;
}

}  // namespace headfield::group
