#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>

#include "image/volume.hpp"
#include "mesh/level_sets.hpp"

namespace headfield {

/// A label volume as a function of position, with smooth interfaces in place of the voxels' steps.
///
/// Each label has a score, its blurred indicator, and the highest wins. Blurring alone shrinks whatever is thin or
/// convex, so the scores are then corrected until each label has, locally, the volume of its voxels. Only the labels
/// of the eight voxels around a point compete there, so no tissue strays further than one voxel.
class SmoothLabels {
public:
    /// `volume` has two voxels or more along each axis, and must outlive this.
    explicit SmoothLabels(const LabelVolume& volume) : SmoothLabels{volume, LevelSets{}} {}

    /// With these scores instead, unless there are none.
    SmoothLabels(const LabelVolume& volume, const LevelSets& levels);

    /// The probability of a label in the voxel at an offset. None is above that of the voxel's own.
    using Chances = std::function<float(std::size_t voxel, Label label)>;

    /// As from labels alone, but the volume to keep is that in which a label's interpolated probability is the highest.
    static LevelSets level_sets_of(const LabelVolume& volume, const Chances& chances);

    /// 0 beyond the image, whose edge cuts the head flat.
    Label operator()(const Vec3& point) const;

    /// A point between two tissues.
    struct Crossing {
        Vec3 position;
        Label from;
        Label to;
    };
    /// Where the tissue at `from` ends on the way to `to`. Nothing if both are in the same.
    std::optional<Crossing> crossing(Vec3 from, Vec3 to) const;

    /// Of the interface at a point, from one tissue to the other. Nothing at the image's edge.
    std::optional<Vec3> normal(const Vec3& point, Label from, Label to) const;

private:
    /// A label's scores at the corners of a cube of eight voxel centres.
    struct Candidate {
        Eigen::Matrix<float, 8, 1, Eigen::DontAlign> scores;
        Label label;
    };
    /// Where one label competes: each cube, by its first voxel, and the label's place in `candidates_`.
    using Contests = std::vector<std::pair<Eigen::Array3i, std::uint32_t>>;

    SmoothLabels(const LabelVolume& volume, const Chances& chances);

    std::map<Label, Contests> find_contests();
    void smooth(const std::map<Label, Contests>& contests);
    Eigen::Matrix<float, 8, 1> indicator(const Eigen::Array3i& cube, Label label) const;
    std::span<const Candidate> candidates_at(const Eigen::Array3i& cube) const;
    Eigen::Matrix<float, 8, 1> octant_shares(const Eigen::Array3i& cube, const Candidate& own) const;
    void blur_indicator(Label label, const Contests& contests);
    void restore_volume(Label label, const Contests& contests);

    const LabelVolume* volume_;
    Affine world_to_voxel_;
    std::vector<std::uint32_t> starts_;  ///< of each cube's candidates. A cube of one label has none.
    std::vector<Candidate> candidates_;
    std::vector<Eigen::Matrix<float, 8, 1, Eigen::DontAlign>>
        wanted_;  ///< each one's octant shares, if not its voxels'
};

}  // namespace headfield
