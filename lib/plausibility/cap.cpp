#include "plausibility/cap.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "sensors/coregistration/scalp_fit.hpp"
#include "sensors/coregistration/template_fit.hpp"

namespace headfield::plausibility {
namespace {

Points scalp_electrodes(const SensorSet& set) {
    Points points;
    for (const Sensor& sensor : set.sensors) {
        if (sensor.channel.type == SensorType::eeg) points.push_back(sensor.position);
    }
    return points;
}

std::optional<Fiducials> usable_fiducials(const SensorSet& set) {
    try {
        return find_fiducials(set);
    } catch (const InputError&) {
        // Whatever needs them refuses them.
        return std::nullopt;
    }
}

/// Right ear x nose points up, so in a mirror the electrodes lie below the fiducials.
bool lies_below_fiducials(const SensorSet& set) {
    const auto fiducials = usable_fiducials(set);
    const Points points = scalp_electrodes(set);
    if (!fiducials || points.size() < 8) return false;
    const Affine to_head = head_frame(*fiducials).inverse();
    const double width = (fiducials->rpa - fiducials->lpa).norm();
    std::vector<double> heights;
    for (const Vec3& point : points) heights.push_back((to_head * point).z() / width);
    return quantile(heights, 0.5) < -0.1 && quantile(heights, 0) < -0.6;
}

void check_site_names(const SensorSet& set) {
    // In radii of the head. Neighbours in the 10-10 system are 0.35 apart.
    constexpr double far = 0.45;
    constexpr double usual_limit = 0.2;
    auto distances = distances_from_named_sites(set);
    if (distances.empty()) return;
    std::ranges::stable_sort(distances, std::greater{}, &std::pair<std::string, double>::second);
    std::vector<std::string> names;
    for (const auto& [name, distance] : distances) {
        if (distance > far) names.push_back(name);
    }
    if (distances[distances.size() / 2].second > usual_limit || 6 * names.size() > distances.size()) {
        warn(
            "the electrodes' 10-05 names do not fit their positions. The names may be shifted by a row, or sorted "
            "without their positions.");
    } else if (!names.empty()) {
        warn(
            "the names of {} do not fit their positions, which are over 4 cm from those sites of the 10-05 system. "
            "Names may be exchanged or shifted by a row, or the points digitised wrongly.",
            listed(names));
    }
}

/// The cap's own right, nose and top in the world, and what tells them.
std::optional<std::pair<Mat3, const char*>> axes_of_cap(const SensorSet& set) {
    if (const auto axes = axes_by_names(set)) return std::pair{*axes, "electrodes' names"};
    if (const auto fiducials = usable_fiducials(set))
        return std::pair{Mat3{head_frame(*fiducials).linear()}, "fiducials"};
    return std::nullopt;
}

/// The fit to the scalp after a turn about the centre of the points.
Affine fit_after_turn(const Points& points, const Mat3& turn, const Anatomy& anatomy) {
    const Vec3 centre = sphere_centre(points);
    const Affine start = centre.allFinite()
                             ? Eigen::Translation3d{centre} * Affine{turn} * Eigen::Translation3d{-centre}
                             : Affine::Identity();
    Points turned = points;
    for (Vec3& point : turned) point = start * point;
    return fit_to_scalp(turned, anatomy, Motion::rigid) * start;
}

}  // namespace

void check_cap(const SensorSet& set) {
    const auto axes = axes_by_names(set);
    if (axes && axes->determinant() < 0) refuse_mirrored_names();
    if (lies_below_fiducials(set)) {
        if (!axes) {
            refuse(
                "by its fiducials the cap is mirrored: left and right are swapped. Change the sign of one axis, or if "
                "only the names LPA and RPA are wrong, exchange those.");
        }
        warn("by the electrodes' names, the fiducials LPA and RPA are swapped. Exchange them.");
    } else if (!axes && !usable_fiducials(set) && scalp_electrodes(set).size() >= 8) {
        note(
            "with neither fiducials nor 10-05 names, a mirrored cap cannot be seen, nor always a turned one: check "
            "that "
            "its left is the head's");
    }
    check_site_names(set);
}

void check_heading(const SensorSet& set, const Anatomy& anatomy, bool lenient) {
    using units::degree;
    using units::mm;
    // A sphere has no front.
    if (anatomy.is_sphere() || lacks_scalp(anatomy)) return;
    const auto axes = axes_of_cap(set);
    const Points& points = set.digitised;
    const bool has_shape = points.size() >= least_scalp_points;
    const double misfit = has_shape ? smooth_scalp_misfit(points, anatomy) : 0;
    if (axes && (axes->first(0, 0) < std::cos(45 * degree) || axes->first(2, 2) < std::cos(60 * degree))) {
        const Vec3 nose = axes->first.col(1);
        const auto finding =
            fmt::format("by the {} the nose points along ({:.1f}, {:.1f}, {:.1f}), and in an MRI it points along +y.",
                        axes->second, nose.x(), nose.y(), nose.z());
        // If the anatomy were turned likewise, the cap would fit worse upright.
        const bool is_turned =
            has_shape && smooth_scalp_misfit(points, anatomy,
                                             fit_after_turn(points, axes->first.transpose(), anatomy)) < 0.7 * misfit;
        if (is_turned && !lenient)
            refuse(Problems{Problem::cap_turned} + Problem::misregistered, "the cap is turned on the head: {}",
                   finding);
        if (is_turned || axes_by_names(set) || misfit > 1.5 * mm) warn(Problem::nose_turned, "{}", finding);
        return;
    }
    if (misfit < 0.3 * mm) return;
    std::vector<Mat3> turns{Mat3::Identity()};
    if (axes) turns.emplace_back(axes->first.transpose());
    if (!axes) turns.emplace_back(Eigen::AngleAxisd{180 * degree, Vec3::UnitZ()});
    std::pair<double, Affine> best{misfit, Affine::Identity()};
    for (const Mat3& turn : turns) {
        const Affine map = fit_after_turn(points, turn, anatomy);
        const double remaining = smooth_scalp_misfit(points, anatomy, map);
        if (remaining < 0.9 * best.first) best = {remaining, map};
    }
    const double angle = Eigen::AngleAxisd{best.second.linear()}.angle();
    if (best.first > 0.55 * misfit || angle < 8 * degree) return;
    warn(Problem::cap_turned,
         "the cap seems turned on the head by {:.0f} degrees: it lies {:.1f} mm from the scalp, and would lie {:.1f} "
         "mm from "
         "it if turned back, which moves it by {:.0f} mm.",
         angle / degree, misfit / mm, best.first / mm, mean_movement(points, best.second) / mm);
}

}  // namespace headfield::plausibility
