#include "mesh/generate/smooth_labels.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "image/voxels.hpp"

namespace headfield {
namespace {

using VoxelIndex = Eigen::Array3i;
using VoxelCorners = Eigen::Matrix<float, 8, 1>;

// In voxels, like the steps that they remove. The correction is the wider, so that it does not bring the steps back.
constexpr double indicator_sigma = 0.8;
constexpr double correction_sigma = 1.5;
// Above a gain of 1 the correction overshoots where several layers are each about a voxel thick.
constexpr float correction_gain = 0.8F;
constexpr int correction_sweeps = 4;

VoxelIndex voxel_corner(int corner) {
    return {corner % 2, corner / 2 % 2, corner / 4};
}

std::size_t offset(const Grid& grid, const VoxelIndex& voxel) {
    return grid.offset(voxel[0], voxel[1], voxel[2]);
}

VoxelCorners trilinear_weights(const Eigen::Array3f& t) {
    const Eigen::Vector4f plane{(1 - t[0]) * (1 - t[1]), t[0] * (1 - t[1]), (1 - t[0]) * t[1], t[0] * t[1]};
    VoxelCorners weights;
    weights << plane * (1 - t[2]), plane * t[2];
    return weights;
}

/// Values on the part of the image around some cubes.
class Patch {
public:
    template <class Contests>
    Patch(const Grid& image, const Contests& contests, double sigma) : radius_{2 * static_cast<int>(1.5 * sigma)} {
        Eigen::AlignedBox3i box;
        for (const auto& contest : contests) box.extend(contest.first.matrix());
        first_ = (box.min().array() - radius_).max(0);
        VoxelIndex::Map(grid_.size.data()) =
            (box.max().array() + radius_ + 2).min(VoxelIndex::Map(image.size.data())) - first_;
        values_.setZero(static_cast<Eigen::Index>(grid_.voxel_count()));
        const auto distances = Eigen::ArrayXf::LinSpaced(2 * radius_ + 1, -radius_, radius_);
        kernel_ = (distances.square() / static_cast<float>(-2 * sigma * sigma)).exp();
        kernel_ /= kernel_.sum();
    }

    float& operator[](const VoxelIndex& voxel) { return values_.data()[offset(grid_, voxel - first_)]; }

    VoxelCorners corners(const VoxelIndex& cube) {
        const float* low = &(*this)[cube];
        const float* high = low + grid_.offset(0, 0, 1);
        const int row = grid_.size[0];
        return {low[0], low[1], low[row], low[row + 1], high[0], high[1], high[row], high[row + 1]};
    }

    void add(const VoxelIndex& cube, const VoxelCorners& values) {
        float* first = &(*this)[cube];
        for (int corner = 0; corner < 8; ++corner) first[offset(grid_, voxel_corner(corner))] += values[corner];
    }

    void set_to_indicator(const LabelVolume& volume, Label label) {
        float* value = values_.data();
        for_each_voxel(grid_.size, [&](int i, int j, int k) {
            *value++ = volume.values[offset(volume.grid, first_ + VoxelIndex{i, j, k})] == label ? 1 : 0;
        });
    }

    /// Values beyond the edge repeat those on it.
    void blur() {
        Eigen::ArrayXf blurred(values_.size());
        const int width = grid_.size[0];
        const auto row = [&](Eigen::ArrayXf& values, int j, int k) {
            return Eigen::ArrayXf::Map(values.data() + grid_.offset(0, j, k), width);
        };
        const auto within = [&](int at, int axis) { return std::clamp(at, 0, grid_.size[axis] - 1); };
        parallel_for(grid_.size[2], 4, [&](std::ptrdiff_t slice) {
            const auto k = static_cast<int>(slice);
            for (int j = 0; j < grid_.size[1]; ++j) {
                convolve(row(blurred, j, k), [&](int d) { return row(values_, j, within(k + d, 2)); });
            }
        });
        parallel_for(grid_.size[2], 4, [&](std::ptrdiff_t slice) {
            const auto k = static_cast<int>(slice);
            Eigen::ArrayXf padded(width + 2 * radius_);
            for (int j = 0; j < grid_.size[1]; ++j) {
                auto line = padded.segment(radius_, width);
                convolve(line, [&](int d) { return row(blurred, within(j + d, 1), k); });
                padded.head(radius_) = line[0];
                padded.tail(radius_) = line[width - 1];
                convolve(row(values_, j, k), [&](int d) { return padded.segment(radius_ + d, width); });
            }
        });
    }

private:
    /// The kernel is symmetric and its radius even, so four rows go into each pass over the sum.
    template <class Sum, class RowAt>
    void convolve(Sum sum, const RowAt& row_at) const {
        sum = kernel_[radius_] * row_at(0);
        for (int d = 1; d < radius_; d += 2) {
            sum += kernel_[radius_ + d] * (row_at(d) + row_at(-d)) +
                   kernel_[radius_ + d + 1] * (row_at(d + 1) + row_at(-d - 1));
        }
    }

    int radius_;
    VoxelIndex first_;
    Grid grid_;
    Eigen::ArrayXf values_;
    Eigen::ArrayXf kernel_;
};

}  // namespace

SmoothLabels::SmoothLabels(const LabelVolume& volume, const LevelSets& levels)
    : volume_{&volume}, world_to_voxel_{volume.grid.voxel_to_world.inverse()} {
    if (levels.cubes.empty()) {
        smooth(find_contests());
        return;
    }
    starts_.resize(volume.grid.voxel_count() + 1);
    candidates_.reserve(levels.cubes.size());
    for (std::size_t k = 0; k < levels.cubes.size(); ++k) {
        ++starts_[levels.cubes[k] + 1];
        candidates_.push_back({VoxelCorners::Map(levels.scores[k].data()), levels.labels[k]});
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

SmoothLabels::SmoothLabels(const LabelVolume& volume, const Chances& chances)
    : volume_{&volume}, world_to_voxel_{volume.grid.voxel_to_world.inverse()} {
    const auto contests = find_contests();
    const auto for_each_candidate = [&](const auto& use) {
        for (const auto& entry : contests) {
            const Contests& cubes = entry.second;
            parallel_for(std::ssize(cubes), 8192, [&](std::ptrdiff_t c) { use(cubes[c].first, cubes[c].second); });
        }
    };
    for_each_candidate([&](const VoxelIndex& cube, std::uint32_t own) {
        for (int corner = 0; corner < 8; ++corner)
            candidates_[own].scores[corner] =
                chances(offset(volume.grid, cube + voxel_corner(corner)), candidates_[own].label);
    });
    wanted_.resize(candidates_.size());
    for_each_candidate(
        [&](const VoxelIndex& cube, std::uint32_t own) { wanted_[own] = octant_shares(cube, candidates_[own]); });
    smooth(contests);
}

LevelSets SmoothLabels::level_sets_of(const LabelVolume& volume, const Chances& chances) {
    const SmoothLabels smooth{volume, chances};
    LevelSets levels;
    for (std::size_t cube = 0; cube < volume.values.size(); ++cube)
        levels.cubes.resize(smooth.starts_[cube + 1], static_cast<Index>(cube));
    for (const auto& [scores, label] : smooth.candidates_) {
        levels.labels.push_back(label);
        VoxelCorners::Map(levels.scores.emplace_back().data()) = scores;
    }
    return levels;
}

std::map<Label, SmoothLabels::Contests> SmoothLabels::find_contests() {
    const LabelVolume& volume = *volume_;
    const Grid& grid = volume.grid;
    std::map<Label, Contests> contests;
    starts_.reserve(grid.voxel_count() + 1);
    starts_.push_back(0);
    std::array<std::size_t, 7> steps{};
    for (int corner = 1; corner < 8; ++corner) steps[corner - 1] = offset(grid, voxel_corner(corner));
    for_each_voxel(grid.size, [&](int i, int j, int k) {
        const VoxelIndex cube{i, j, k};
        std::array<Label, 8> labels{};
        auto* end = labels.begin();
        if (grid.contains(i + 1, j + 1, k + 1)) {
            const Label* first = &volume.values[grid.offset(i, j, k)];
            *end++ = *first;
            for (const std::size_t step : steps) {
                if (first[step] != *first && std::find(labels.begin(), end, first[step]) == end) *end++ = first[step];
            }
        }
        for (const Label label : std::span{labels.begin(), end - labels.begin() > 1 ? end : labels.begin()}) {
            contests[label].emplace_back(cube, candidates_.size());
            candidates_.push_back({VoxelCorners::Zero(), label});
        }
        starts_.push_back(static_cast<std::uint32_t>(candidates_.size()));
    });
    return contests;
}

void SmoothLabels::smooth(const std::map<Label, Contests>& contests) {
    for (const auto& [label, cubes] : contests) blur_indicator(label, cubes);
    for (int sweep = 0; sweep < correction_sweeps; ++sweep) {
        for (const auto& [label, cubes] : contests) restore_volume(label, cubes);
    }
}

std::span<const SmoothLabels::Candidate> SmoothLabels::candidates_at(const VoxelIndex& cube) const {
    const auto at = offset(volume_->grid, cube);
    return {candidates_.data() + starts_[at], candidates_.data() + starts_[at + 1]};
}

VoxelCorners SmoothLabels::indicator(const VoxelIndex& cube, Label label) const {
    const Label* first = &volume_->values[offset(volume_->grid, cube)];
    VoxelCorners values;
    for (int corner = 0; corner < 8; ++corner)
        values[corner] = first[offset(volume_->grid, voxel_corner(corner))] == label ? 1 : 0;
    return values;
}

void SmoothLabels::blur_indicator(Label label, const Contests& contests) {
    Patch filled{volume_->grid, contests, indicator_sigma};
    filled.set_to_indicator(*volume_, label);
    if (!wanted_.empty()) {
        for (const auto& [cube, own] : contests) filled.add(cube, (wanted_[own] - indicator(cube, label)) / 8);
    }
    filled.blur();
    for (const auto& [cube, own] : contests) candidates_[own].scores = filled.corners(cube);
}

/// The fraction of each eighth of the cube that `own` wins, from its lead at the centre and the slope of that lead.
VoxelCorners SmoothLabels::octant_shares(const VoxelIndex& cube, const Candidate& own) const {
    Eigen::Array<float, 8, 1> shares = Eigen::Array<float, 8, 1>::Ones();
    for (const Candidate& rival : candidates_at(cube)) {
        if (&rival == &own) continue;
        Eigen::Array<float, 8, 1> lead = own.scores - rival.scores;
        const auto rise_along = [&](int bit) {
            Eigen::Array<float, 8, 1> rise;
            for (int corner = 0; corner < 8; ++corner) rise[corner] = lead[corner ^ bit] - lead[corner];
            return rise;
        };
        for (const int bit : {1, 2, 4}) lead += rise_along(bit) / 4;
        // Octant centres are an octant's side apart, so the rise between them is the change across one.
        const Eigen::Array<float, 8, 1> slope =
            (rise_along(1).square() + rise_along(2).square() + rise_along(4).square() + 1e-12F).sqrt();
        shares = shares.min((0.5F + lead / slope).max(0));
    }
    return shares;
}

void SmoothLabels::restore_volume(Label label, const Contests& contests) {
    std::vector<VoxelCorners> missing(contests.size());
    parallel_for(std::ssize(contests), 8192, [&](std::ptrdiff_t c) {
        const auto& [cube, own] = contests[c];
        const VoxelCorners wanted = wanted_.empty() ? indicator(cube, label) : VoxelCorners{wanted_[own]};
        missing[c] = wanted - octant_shares(cube, candidates_[own]);
    });
    Patch deficit{volume_->grid, contests, correction_sigma};
    for (std::size_t c = 0; c < contests.size(); ++c) deficit.add(contests[c].first, missing[c] / 8);
    deficit.blur();
    for (const auto& [cube, own] : contests) candidates_[own].scores += correction_gain * deficit.corners(cube);
}

Label SmoothLabels::operator()(const Vec3& point) const {
    const Eigen::Array3d at = world_to_voxel_ * point;
    const VoxelIndex last = VoxelIndex::Map(volume_->grid.size.data()) - 1;
    if (!((at > -0.5).all() && (at < last.cast<double>() + 0.5).all())) return 0;
    const VoxelIndex cube = at.cast<int>().min(last - 1);
    const auto candidates = candidates_at(cube);
    if (candidates.empty()) return volume_->values[offset(volume_->grid, cube)];

    const VoxelCorners weights = trilinear_weights((at - cube.cast<double>()).max(0).min(1).cast<float>());
    std::pair<float, Label> best{std::numeric_limits<float>::lowest(), 0};
    for (const auto& [scores, label] : candidates) best = std::max(best, {scores.dot(weights), label});
    return best.second;
}

std::optional<Vec3> SmoothLabels::normal(const Vec3& point, Label from, Label to) const {
    const Eigen::Array3d at = world_to_voxel_ * point;
    const VoxelIndex cube = at.cast<int>().min(VoxelIndex::Map(volume_->grid.size.data()) - 2).max(0);
    const auto candidates = candidates_at(cube);
    const auto loser = std::ranges::find(candidates, from, &Candidate::label);
    const auto winner = std::ranges::find(candidates, to, &Candidate::label);
    if (loser == candidates.end() || winner == candidates.end()) return std::nullopt;
    const Eigen::Array3f local = (at - cube.cast<double>()).cast<float>();
    Vec3 slope;
    for (int axis = 0; axis < 3; ++axis) {
        const VoxelCorners rise =
            trilinear_weights(local + Eigen::Vector3f::Unit(axis).array()) - trilinear_weights(local);
        slope[axis] = rise.dot(winner->scores - loser->scores);
    }
    if (slope.isZero(0)) return std::nullopt;
    return (world_to_voxel_.linear().transpose() * slope).normalized();
}

std::optional<SmoothLabels::Crossing> SmoothLabels::crossing(Vec3 from, Vec3 to) const {
    constexpr double precision = 0.005 * units::mm;
    const Label start = (*this)(from);
    Label end = (*this)(to);
    if (end == start) return std::nullopt;
    while ((to - from).squaredNorm() > precision * precision) {
        const Vec3 middle = (from + to) / 2;
        const Label found = (*this)(middle);
        (found == start ? from : to) = middle;
        end = found == start ? end : found;
    }
    return Crossing{(from + to) / 2, start, end};
}

}  // namespace headfield
