#include "segment/probability_levels.hpp"

#include <map>

#include "core/diagnostics.hpp"
#include "image/sampling.hpp"
#include "mesh/generate/smooth_labels.hpp"

namespace headfield::segment {
namespace {

/// Shares of the head's voxels whose label is not their likeliest.
constexpr double usual_mismatch = 0.05;
constexpr double most_mismatch = 0.25;

Label label_under(const ProbabilityMap& map, const LabelVolume& labels) {
    std::vector<std::size_t> counts(std::size_t{std::numeric_limits<Label>::max()} + 1);
    for (std::size_t v = 0; v < labels.values.size(); ++v)
        counts[labels.values[v]] += map.image.values[v] > 0.5F ? 1 : 0;
    const auto most = std::ranges::max_element(counts);
    return static_cast<Label>(most - counts.begin());
}

/// Each label's probability, in the labels' voxels.
class TissueChances {
public:
    TissueChances(std::vector<ProbabilityMap> maps, const LabelVolume& labels) : rest_(labels.values.size(), 1) {
        const float certainty = certainty_of(maps);
        for (ProbabilityMap& map : maps) {
            map.image = resampled(map.image, labels.grid);
            for (float& value : map.image.values) value /= certainty;
            const Label label = label_under(map, labels);
            if (label == 0) continue;
            std::vector<float>& own = of_label_[label];
            own.resize(rest_.size());
            for (std::size_t v = 0; v < rest_.size(); ++v) {
                own[v] += map.image.values[v];
                rest_[v] -= map.image.values[v];
            }
            map.image = {};
        }
    }

    float operator()(std::size_t voxel, Label label) const {
        const auto own = of_label_.find(label);
        return std::max(own != of_label_.end() ? own->second[voxel] : rest_[voxel], 0.0F);
    }

    bool is_likeliest(std::size_t voxel, Label label) const {
        const float own = (*this)(voxel, label) + 1e-3F;
        return rest_[voxel] <= own &&
               std::ranges::all_of(of_label_, [&](const auto& other) { return other.second[voxel] <= own; });
    }

    bool has_map(Label label) const { return of_label_.contains(label); }
    bool is_overfull(std::size_t voxel) const { return rest_[voxel] < -0.3F; }

private:
    std::map<Label, std::vector<float>> of_label_;
    std::vector<float> rest_;
};

}  // namespace

LevelSets level_sets_of(std::vector<ProbabilityMap> maps, const LabelVolume& labels) {
    const TissueChances chances{std::move(maps), labels};
    std::vector<char> agrees(labels.values.size());
    double in_head = 0;
    double mismatched = 0;
    double overfull = 0;
    for (std::size_t v = 0; v < agrees.size(); ++v) {
        agrees[v] = chances.is_likeliest(v, labels.values[v]) ? 1 : 0;
        in_head += chances.has_map(labels.values[v]) || agrees[v] == 0 ? 1 : 0;
        mismatched += agrees[v] == 0 ? 1 : 0;
        overfull += chances.is_overfull(v) ? 1 : 0;
    }
    if (in_head == 0) refuse("no map is over a half within the head. Give the maps from which its labels were made.");
    if (overfull > in_head / 100) refuse("the maps add up to well over 1. Give each class of one segmentation once.");
    const auto said =
        fmt::format("in {:.1f}% of the voxels the label is not the likeliest tissue", 100 * mismatched / in_head);
    if (mismatched > most_mismatch * in_head) refuse("{}. Give the maps from which the labels were made.", said);
    if (mismatched > usual_mismatch * in_head) {
        warn("{}, so the labels count there. Check that these are their maps.", said);
    } else {
        note("{}, so the labels count there", said);
    }

    return SmoothLabels::level_sets_of(labels, [&](std::size_t voxel, Label label) {
        const Label own = labels.values[voxel];
        const bool is_told_apart =
            agrees[voxel] != 0 && (label == own || chances.has_map(own) || chances.has_map(label));
        return is_told_apart ? chances(voxel, label) : label == own ? 1.0F : 0.0F;
    });
}

}  // namespace headfield::segment
