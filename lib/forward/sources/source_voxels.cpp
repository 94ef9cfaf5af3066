#include "forward/sources/source_voxels.hpp"

#include <algorithm>
#include <limits>

#include "core/error.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/search/box_tree.hpp"

namespace headfield::forward {
namespace {

using Voxel = Eigen::Array3i;

constexpr double longest_reach = 10 * units::mm;
constexpr double scattered_voxel = 2 * units::mm;

/// So that eight weights a voxel can be counted in an Index.
constexpr std::size_t most_voxels = std::numeric_limits<Index>::max() / 8;

Grid box_grid(const Vec3& first, const Vec3& last, double step) {
    const Voxel size = ((last - first) / step).array().round().cast<int>() + 1;
    return {{size.x(), size.y(), size.z()}, Eigen::Translation3d{first} * Eigen::Scaling(step)};
}

Index source_at(const Volume<Index>& lattice, const Voxel& v) {
    return lattice.grid.contains(v.x(), v.y(), v.z()) ? lattice.values[lattice.grid.offset(v.x(), v.y(), v.z())]
                                                      : no_source;
}

/// Missing corners are left out rather than counted as zero, which would dim the thin cortex more than deep tissue.
void add_corners(VoxelWeights& matrix, const Volume<Index>& lattice, const Eigen::Array3d& place) {
    constexpr double rounding = 1e-6;
    if (source_at(lattice, (place + (0.5 + rounding)).floor().cast<int>()) == no_source) return;
    const Voxel base = place.floor().cast<int>();
    const auto first = matrix.weights.size();
    float sum = 0;
    for (int corner = 0; corner < 8; ++corner) {
        const Voxel voxel = base + Voxel{corner % 2, corner / 2 % 2, corner / 4};
        const auto weight = static_cast<float>((1 - (place - voxel.cast<double>()).abs()).prod());
        const Index source = source_at(lattice, voxel);
        if (source == no_source || weight < rounding) continue;
        matrix.sources.push_back(source);
        matrix.weights.push_back(weight);
        sum += weight;
    }
    for (auto w = first; w < matrix.weights.size(); ++w) matrix.weights[w] /= sum;
}

VoxelWeights linear_weights(const Volume<Index>& lattice, const Grid& grid) {
    const Affine to_lattice = lattice.grid.voxel_to_world.inverse() * grid.voxel_to_world;
    const Box inside{Vec3::Zero(), Vec3(lattice.grid.size[0], lattice.grid.size[1], lattice.grid.size[2])};
    VoxelWeights matrix;
    for (int k = 0; k < grid.size[2]; ++k) {
        for (int j = 0; j < grid.size[1]; ++j) {
            for (int i = 0; i < grid.size[0]; ++i) {
                const Vec3 place = to_lattice * Vec3(i, j, k);
                if (inside.contains(place)) add_corners(matrix, lattice, place);
                matrix.starts.push_back(static_cast<Index>(matrix.sources.size()));
            }
        }
    }
    return matrix;
}

/// The median distance to the nearest other point, or `longest_reach` if that is less.
double usual_distance(const Points& points) {
    std::vector<Box> boxes;
    for (const Vec3& point : points) boxes.emplace_back(point);
    const BoxTree tree{boxes};
    std::vector<double> squares(points.size(), longest_reach * longest_reach);
    parallel_for(std::ssize(points), 1024, [&](std::ptrdiff_t p) {
        tree.visit_nearest(points[p], longest_reach, [&](Index other) {
            if (other != p) squares[p] = std::min(squares[p], (points[other] - points[p]).squaredNorm());
            return squares[p];
        });
    });
    return std::sqrt(quantile(squares, 0.5));
}

VoxelWeights nearest_weights(const Points& points, const Grid& grid) {
    const Affine to_voxel = grid.voxel_to_world.inverse();
    // Half a voxel's diagonal, so that each source reaches a voxel however coarse they are.
    const double reach = std::max(usual_distance(points), grid.voxel_to_world.linear().norm() / 2);
    const Eigen::Array3d extent = reach * to_voxel.linear().rowwise().norm();
    const Eigen::Array3d size = Vec3(grid.size[0], grid.size[1], grid.size[2]);
    std::vector<Index> nearest(grid.voxel_count(), no_source);
    for (Index s = 0; s < std::ssize(points); ++s) {
        const Eigen::Array3d place = to_voxel * points[s];
        const Voxel first = (place - extent).ceil().max(0.0).min(size).cast<int>();
        const Voxel end = ((place + extent).floor() + 1).max(0.0).min(size).cast<int>();
        for (int k = first.z(); k < end.z(); ++k) {
            for (int j = first.y(); j < end.y(); ++j) {
                for (int i = first.x(); i < end.x(); ++i) {
                    const Vec3 centre = grid.voxel_to_world * Vec3(i, j, k);
                    Index& owner = nearest[grid.offset(i, j, k)];
                    const double best = owner == no_source ? reach * reach : (points[owner] - centre).squaredNorm();
                    if ((points[s] - centre).squaredNorm() < best) owner = s;
                }
            }
        }
    }
    VoxelWeights matrix;
    for (const Index source : nearest) {
        if (source != no_source) matrix.sources.push_back(source);
        matrix.starts.push_back(static_cast<Index>(matrix.sources.size()));
    }
    matrix.weights.assign(matrix.sources.size(), 1);
    return matrix;
}

}  // namespace

std::optional<Volume<Index>> source_lattice(const SourceSpace& sources) {
    if (sources.spacing <= 0 || sources.positions.empty()) return std::nullopt;
    const Box box = bounding_box(sources.positions);
    if ((box.sizes().array() / sources.spacing + 3).prod() > most_voxels) return std::nullopt;
    const Vec3 margin = Vec3::Constant(sources.spacing);
    const Grid grid = box_grid(box.min() - margin, box.max() + margin, sources.spacing);
    Volume<Index> lattice{grid, std::vector<Index>(grid.voxel_count(), no_source)};
    const Affine to_voxel = grid.voxel_to_world.inverse();
    for (Index s = 0; s < std::ssize(sources.positions); ++s) {
        const Eigen::Array3d place = to_voxel * sources.positions[s];
        const Voxel voxel = place.round().cast<int>();
        Index& owner = lattice.values[grid.offset(voxel.x(), voxel.y(), voxel.z())];
        if (owner != no_source || (place - place.round()).abs().maxCoeff() > 1e-3) return std::nullopt;
        owner = s;
    }
    return lattice;
}

Grid grid_around(const SourceSpace& sources) {
    if (const auto lattice = source_lattice(sources)) return lattice->grid;
    const Box box = bounding_box(sources.positions);
    const Vec3 first = ((box.min().array() - longest_reach) / scattered_voxel).floor() * scattered_voxel;
    return box_grid(first, box.max() + Vec3::Constant(longest_reach), scattered_voxel);
}

VoxelWeights voxel_weights(const SourceSpace& sources, const Grid& grid) {
    if (grid.voxel_count() > most_voxels) {
        refuse("the volume has {} voxels, and at most {} can be filled. Give a coarser one.", grid.voxel_count(),
               most_voxels);
    }
    const auto lattice = source_lattice(sources);
    return lattice ? linear_weights(*lattice, grid) : nearest_weights(sources.positions, grid);
}

std::vector<float> voxel_values(const VoxelWeights& weights, const Eigen::VectorXd& values) {
    std::vector<float> voxels(weights.starts.size() - 1);
    parallel_for(std::ssize(voxels), 1 << 16, [&](std::ptrdiff_t v) {
        double sum = 0;
        for (Index w = weights.starts[v]; w < weights.starts[v + 1]; ++w) {
            sum += weights.weights[w] * values[weights.sources[w]];
        }
        voxels[v] = static_cast<float>(sum);
    });
    return voxels;
}

}  // namespace headfield::forward
