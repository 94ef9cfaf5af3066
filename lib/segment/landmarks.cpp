#include "segment/landmarks.hpp"

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield::segment {
namespace {

/// How far `outward` of `point` the skin lies, if that is within reach. It is the median over a bundle of rays, since
/// a single one may fall into the ear's canal.
std::optional<double> height_of_skin(const Mask& head, const Vec3& point, const Vec3& outward) {
    using units::mm;
    constexpr double step = 0.25 * mm;
    constexpr int reach = 100;
    const Affine to_voxel = head.grid.voxel_to_world.inverse();
    const auto is_tissue = [&](const Vec3& x) {
        const Eigen::Array3i at = (to_voxel * x).array().round().cast<int>();
        return head.grid.contains(at[0], at[1], at[2]) && head.values[head.grid.offset(at[0], at[1], at[2])] != 0;
    };
    std::vector<double> heights;
    for (const Vec3& direction : fibonacci_directions(30)) {
        const Vec3 start = point + 3 * mm * (direction - direction.dot(outward) * outward);
        int s = reach;
        while (s > -reach && !is_tissue(start + s * step * outward)) --s;
        if (std::abs(s) < reach) heights.push_back(s * step);
    }
    return heights.size() > 15 ? std::optional{quantile(heights, 0.5)} : std::nullopt;
}

}  // namespace

std::array<Vec3, landmark_names.size()> proposed_landmarks(const Mask& head, const Warp& to_template) {
    // In MNI millimetres. The ears lie halfway between MNE's for fsaverage and those of Oostenveld's 10-05 cap.
    std::array points{Vec3{0, 85, -35}, Vec3{-84, -24.5, -44.5}, Vec3{84, -24.5, -44.5}, Vec3{0, -116, -24}};
    const std::array outward{Vec3{0, 1, 0}, Vec3{-1, 0, 0}, Vec3{1, 0, 0}, Vec3{0, -1, 0}};
    const Mat3 back = to_template.affine().linear().inverse();
    for (std::size_t k = 0; k < points.size(); ++k) {
        Vec3& point = points.at(k);
        point = to_template.origin_of(point * units::mm);
        const Vec3 direction = (back * outward.at(k)).normalized();
        if (const auto height = height_of_skin(head, point, direction)) {
            point += *height * direction;
        } else {
            warn("there is no skin near the proposed {}. Give fiducials of your own.", landmark_names.at(k));
        }
    }
    return points;
}

}  // namespace headfield::segment
