#include "segment/unified/alignment.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/random.hpp"
#include "image/sampling.hpp"
#include "segment/classes.hpp"
#include "segment/unified/scan.hpp"

namespace headfield::segment {
namespace {

using units::mm;

/// Points of the prior in and near the head, and an image that is as smooth as they are sparse.
class Information {
public:
    Information(const Volume<float>& image, const Prior& prior, int count, double blur) {
        Volume<float> seen = image;
        for (float& value : seen.values) value = std::isnan(value) ? 0 : value;
        image_ = resampled(blurred(seen, blur), rescaled(image.grid, Vec3::Constant(2)));
        Random random{1};
        const Box bounds = world_bounds(prior.grid);
        const Affine to_voxel = prior.grid.voxel_to_world.inverse();
        const auto at = [&](const Vec3& x) {
            return interpolated(prior.values, {prior.grid, (to_voxel * x).cast<float>()});
        };
        for (int tries = 0; std::ssize(points_) < count && tries < 100 * count; ++tries) {
            const Vec3 shares{random.uniform(), random.uniform(), random.uniform()};
            const Vec3 x = bounds.min() + shares.cwiseProduct(bounds.sizes());
            if (at(bounds.center() + 0.85 * (x - bounds.center()))[p_air] > 0.9F) continue;
            points_.emplace_back(x.cast<float>());
            classes_.push_back(at(x));
            if (intracranial_share(classes_.back()) > 0.5F) brain_.extend(x);
        }
    }

    Vec3 centre() const { return brain_.center(); }

    /// I = sum of p(k, y) log(p(k, y) / (p(k) p(y))), over classes k and bins y.
    double operator()(const Affine& from_prior) const {
        constexpr int bins = 24;
        constexpr float brightest = 1.1F;
        const Eigen::Affine3f map = (image_.grid.voxel_to_world.inverse() * from_prior).cast<float>();
        Eigen::Array<float, prior_class_count, bins + 1> joint;
        joint.setConstant(1e-6F);
        float seen = 0;
        for (std::size_t p = 0; p < points_.size(); ++p) {
            const Eigen::Array3f place = map * points_[p];
            if (!is_within(image_.grid, place)) continue;
            const float y = std::min(interpolated(image_.values, {image_.grid, place}) / brightest, 0.999F) * bins;
            const int bin = static_cast<int>(y);
            const float share = y - static_cast<float>(bin);
            joint.col(bin) += (1 - share) * classes_[p];
            joint.col(bin + 1) += share * classes_[p];
            ++seen;
        }
        joint /= joint.sum();
        const auto entropy = [](const auto& p) { return -(p * p.log()).sum(); };
        const double information =
            entropy(joint.rowwise().sum().eval()) + entropy(joint.colwise().sum().eval()) - entropy(joint);
        // A small overlap can match by chance.
        return information * std::min(seen / static_cast<float>(points_.size()) / 0.7F, 1.0F);
    }

private:
    Volume<float> image_;
    std::vector<Eigen::Vector3f> points_;
    std::vector<PerClass> classes_;
    Box brain_;
};

struct Pose {
    Affine from_prior;
    double information = 0;
};

enum Freedom : int { rigid = 6, with_size = 7, with_sides = 10, with_shear = 13 };

/// A move in one of the degrees of freedom that shifts the head's surface by about `length`.
Affine nudge(int freedom, double length, const Vec3& centre) {
    constexpr double head_radius = 80 * mm;
    const double strain = length / head_radius;
    Mat3 linear = Mat3::Identity();
    if (freedom < 3) return Affine{Eigen::Translation3d{length * Vec3::Unit(freedom)}};
    if (freedom < rigid) {
        linear = Eigen::AngleAxisd{strain, Vec3::Unit(freedom - 3)}.toRotationMatrix();
    } else if (freedom < with_size) {
        linear *= std::exp(strain);
    } else if (freedom < with_sides) {
        linear(freedom % 3, freedom % 3) = std::exp(strain);
    } else {
        linear(freedom % 3, (freedom + 1) % 3) = linear((freedom + 1) % 3, freedom % 3) = strain / 2;
    }
    return Eigen::Translation3d{centre} * linear * Eigen::Translation3d{-centre};
}

/// Compass search, with steps that halve from `first` to `last`.
Pose climbed(const Information& information, Pose pose, Freedom freedoms, double first, double last) {
    pose.information = information(pose.from_prior);
    double length = first;
    for (int sweep = 0; length >= last && sweep < 60; ++sweep) {
        const double before = pose.information;
        for (int freedom = 0; freedom < freedoms; ++freedom) {
            for (const double step : {length, -length}) {
                const Affine tried = pose.from_prior * nudge(freedom, step, information.centre());
                if (const double value = information(tried); value > pose.information) {
                    pose = {tried, value};
                    break;
                }
            }
        }
        if (pose.information < before + 1e-4) length /= 2;
    }
    return pose;
}

/// The centres of the largest balls that fit in the head, one of which lies near the middle of the brain.
Points head_centres(const Volume<float>& image) {
    const Volume<float> coarse = resampled_nearest(image, rescaled(image.grid, Vec3::Constant(4)));
    const Mask head = filled(closed(mask_where(coarse, [](float value) { return value > 0.15F; }), 12 * mm));
    const Eigen::Vector3i last = Eigen::Vector3i::Map(head.grid.size.data());
    Volume<float> depths = distances_to(inverted(cropped(head, {-Eigen::Vector3i::Ones(), last})));
    Points centres;
    for (int c = 0; c < 3; ++c) {
        const auto deepest = std::ranges::max_element(depths.values) - depths.values.begin();
        centres.push_back(voxel_centre(depths.grid, deepest));
        for (std::size_t v = 0; v < depths.values.size(); ++v) {
            if ((voxel_centre(depths.grid, v) - centres.back()).norm() < 20 * mm) depths.values[v] = 0;
        }
    }
    return centres;
}

/// The best of many starts, of which fewer and fewer are followed further.
Pose best_pose(const Information& information, const Points& centres, const std::vector<Mat3>& turns) {
    std::vector<Pose> poses;
    for (const Vec3& centre : centres) {
        for (const Mat3& turn : turns) {
            for (const double size : {0.75, 0.88, 1.0}) {
                poses.push_back(
                    {Eigen::Translation3d{centre} * Mat3{size * turn} * Eigen::Translation3d{-information.centre()}});
            }
        }
    }
    const auto keep_best = [&](std::size_t count, const auto& improve) {
        parallel_for(std::ssize(poses), 1, [&](std::ptrdiff_t p) { poses[p] = improve(poses[p]); });
        std::ranges::stable_sort(poses, std::greater{}, &Pose::information);
        poses.resize(std::min(count, poses.size()));
    };
    keep_best(60, [&](const Pose& pose) { return Pose{pose.from_prior, information(pose.from_prior)}; });
    keep_best(8, [&](const Pose& pose) { return climbed(information, pose, with_size, 8 * mm, 4 * mm); });
    keep_best(1, [&](const Pose& pose) { return climbed(information, pose, with_sides, 4 * mm, 1 * mm); });
    return poses.front();
}

Mat3 turned(int axis, double degrees) {
    return Eigen::AngleAxisd{degrees * std::numbers::pi / 180, Vec3::Unit(axis)}.toRotationMatrix();
}

std::vector<Mat3> tilts() {
    std::vector<Mat3> turns;
    for (const double pitch : {0, -20, 20, -40, 40}) {
        for (const double roll : {0, -25, 25}) {
            for (const double yaw : {0, -25, 25})
                turns.emplace_back(turned(2, yaw) * turned(1, roll) * turned(0, pitch));
        }
    }
    return turns;
}

std::vector<Mat3> quarter_turns() {
    std::vector<Mat3> turns;
    for (const Mat3& side :
         {turned(0, 0), turned(2, 90), turned(2, 180), turned(2, 270), turned(1, 90), turned(1, 270)}) {
        for (int pitch = 0; pitch < 360; pitch += 30) turns.emplace_back(side * turned(0, pitch));
    }
    return turns;
}

}  // namespace

Alignment align_prior(const Volume<float>& image, const Prior& prior) {
    const Information coarse{image, blurred(prior, 2 * mm), 3000, 2.5 * mm};
    const Points centres = head_centres(image);
    Pose pose = best_pose(coarse, centres, tilts());
    if (const Pose other = best_pose(coarse, centres, quarter_turns()); other.information > 1.05 * pose.information)
        pose = other;
    pose = climbed({image, prior, 30'000, 1 * mm}, pose, with_shear, 2 * mm, 0.5 * mm);
    return {pose.from_prior.inverse(), pose.information};
}

Alignment align_rigidly(const Volume<float>& image, const Prior& prior, const Affine& to_prior) {
    const Pose pose = climbed({image, prior, 50'000, 0.5 * mm}, {to_prior.inverse()}, rigid, 4 * mm, 0.1 * mm);
    return {pose.from_prior.inverse(), pose.information};
}

}  // namespace headfield::segment
