#include "segment/surface_levels.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "image/voxels.hpp"
#include "mesh/search/closest_point.hpp"
#include "segment/enclosed_voxels.hpp"

namespace headfield::segment {
namespace {

/// A cube of eight voxel centres, which the surfaces from `first` up to `last` cross.
struct CrossedCube {
    std::size_t voxel;
    int first;
    int last;
};

/// The signed distance from one surface, at some voxels. It is negative inside.
class SignedDistances {
public:
    SignedDistances(const Surface& surface, Label own, const LabelVolume& labels, std::vector<std::size_t> voxels)
        : voxels_{std::move(voxels)} {
        std::sort(voxels_.begin(), voxels_.end());
        voxels_.erase(std::unique(voxels_.begin(), voxels_.end()), voxels_.end());
        values_.resize(voxels_.size());
        const ClosestPointSearch search{surface};
        parallel_for(std::ssize(voxels_), 4096, [&](std::ptrdiff_t k) {
            const Label label = labels.values[voxels_[k]];
            const double distance =
                search.find(voxel_centre(labels.grid, voxels_[k])).value_or(SurfacePoint{}).distance;
            values_[k] = static_cast<float>(label != 0 && label <= own ? -distance : distance);
        });
    }

    float operator[](std::size_t voxel) const {
        return values_[std::ranges::lower_bound(voxels_, voxel) - voxels_.begin()];
    }

private:
    std::vector<std::size_t> voxels_;
    std::vector<float> values_;
};

}  // namespace

LabelVolume labels_within(const NestedSurfaces& nested, double side) {
    constexpr int margin = 3;
    const auto& surfaces = nested.surfaces();
    const Box box = bounding_box(surfaces.back().vertices);
    const Eigen::Array3d first = (box.min().array() / side).floor() - margin;
    LabelVolume labels;
    Eigen::Array3i::Map(labels.grid.size.data()) = ((box.max().array() / side).ceil() + margin + 1 - first).cast<int>();
    labels.grid.voxel_to_world = Eigen::Translation3d{side * first.matrix()} * Eigen::Scaling(side);
    labels.values.resize(labels.grid.voxel_count());
    for (std::size_t label = surfaces.size(); label > 0; --label) {
        const Mask inside = enclosed_voxels(surfaces[label - 1], labels.grid);
        for (std::size_t v = 0; v < labels.values.size(); ++v) {
            if (inside.values[v] != 0) labels.values[v] = static_cast<Label>(label);
        }
    }
    return labels;
}

/// With d_k the signed distance from surface k, the tissue around it scores d_k more than the one within.
LevelSets level_sets_of(const NestedSurfaces& nested, const LabelVolume& labels) {
    const Progress progress{"distances from the surfaces"};
    const Grid& grid = labels.grid;
    const auto count = static_cast<int>(nested.surfaces().size());
    std::array<std::size_t, 8> steps{};
    for (int corner = 0; corner < 8; ++corner) steps[corner] = grid.offset(corner % 2, corner / 2 % 2, corner / 4);

    std::vector<CrossedCube> cubes;
    std::vector<std::vector<std::size_t>> beside(count);
    for_each_voxel({grid.size[0] - 1, grid.size[1] - 1, grid.size[2] - 1}, [&](int i, int j, int k) {
        CrossedCube cube{grid.offset(i, j, k), count, 0};
        for (const std::size_t step : steps) {
            const Label label = labels.values[cube.voxel + step];
            const int layer = label == 0 ? count : label - 1;
            cube.first = std::min(cube.first, layer);
            cube.last = std::max(cube.last, layer);
        }
        if (cube.first < cube.last) cubes.push_back(cube);
        for (int surface = cube.first; surface < cube.last; ++surface) {
            for (const std::size_t step : steps) beside[surface].push_back(cube.voxel + step);
        }
    });
    std::vector<SignedDistances> distances;
    distances.reserve(count);
    for (int surface = 0; surface < count; ++surface)
        distances.emplace_back(nested.surfaces()[surface], surface + 1, labels, std::move(beside[surface]));

    LevelSets levels;
    for (const auto& [voxel, first, last] : cubes) {
        std::array<float, 8> scores{};
        for (int layer = first; layer <= last; ++layer) {
            for (int corner = 0; layer > first && corner < 8; ++corner)
                scores[corner] += distances[layer - 1][voxel + steps[corner]];
            levels.cubes.push_back(static_cast<Index>(voxel));
            levels.labels.push_back(static_cast<Label>(layer == count ? 0 : layer + 1));
            levels.scores.push_back(scores);
        }
    }
    return levels;
}

}  // namespace headfield::segment
