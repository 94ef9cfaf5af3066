#include "sensors/coregistration/template_fit.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "sensors/channel_names.hpp"
#include "sensors/coregistration/registration.hpp"
#include "sensors/coregistration/standard_cap.hpp"

namespace headfield {
namespace {

using units::mm;

struct Matches {
    Points own;
    Points standard;
    std::size_t electrodes = 0;
};

Matches pair_by_name(const SensorSet& set, const SensorSet& cap) {
    std::map<std::string, Vec3> places;
    for (const auto& sensor : cap.sensors) places[lower_case(sensor.channel.name)] = sensor.position;
    Matches pairs;
    for (const auto& sensor : set.sensors) {
        if (sensor.channel.type != SensorType::eeg) continue;
        ++pairs.electrodes;
        if (const auto found = places.find(newer_name(sensor.channel.name)); found != places.end()) {
            pairs.own.push_back(sensor.position);
            pairs.standard.push_back(found->second);
        }
    }
    return pairs;
}

/// The variances of the points along their principal axes.
Vec3 spread_of(const Points& points) {
    const auto all = Eigen::Matrix3Xd::Map(points.front().data(), 3, std::ssize(points));
    const Vec3 mean = all.rowwise().mean();
    Mat3 moments = Mat3::Zero();
    for (const Vec3& point : points) moments += (point - mean) * (point - mean).transpose();
    return symmetric_eigen3(moments / static_cast<double>(points.size())).values;
}

Affine fit_affine(const Points& from, const Points& to) {
    Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
    Eigen::Matrix<double, 3, 4> right = Eigen::Matrix<double, 3, 4>::Zero();
    for (std::size_t p = 0; p < from.size(); ++p) {
        const Eigen::Vector4d row = from[p].homogeneous();
        normal += row * row.transpose();
        right += to[p] * row.transpose();
    }
    Affine map = Affine::Identity();
    map.affine() = right * normal.inverse();
    return map;
}

Points positions_of(const SensorSet& set) {
    Points points;
    for (const auto& sensor : set.sensors) points.push_back(sensor.position);
    return points;
}

std::optional<double> shared_radius(const SensorSet& set) {
    std::vector<double> radii;
    radii.reserve(set.sensors.size());
    for (const auto& sensor : set.sensors) radii.push_back(sensor.position.norm());
    const auto [least, most] = std::minmax_element(radii.begin(), radii.end());
    if (!(*most < 1.02 * *least)) return std::nullopt;
    return quantile(radii, 0.5);
}

/// Width and length from the fiducials; the height that lays the highest electrode on the scalp.
Affine stretch_by_fiducials(const SensorSet& set, const Fiducials& own, const Fiducials& target,
                            const Anatomy& anatomy) {
    const Affine to_own_head = head_frame(own).inverse();
    const Affine from_head = head_frame(target);
    const Fiducials from = moved(own, to_own_head);
    const Fiducials to = moved(target, from_head.inverse());
    Vec3 scales{(to.rpa - to.lpa).x() / (from.rpa - from.lpa).x(), to.nasion.y() / from.nasion.y(), 1};
    scales.z() = (scales.x() + scales.y()) / 2;
    const Vec3 shift = (to.rpa + to.lpa - scales.x() * (from.rpa + from.lpa)) / 2;
    const auto map = [&] {
        return Affine{from_head * Eigen::Translation3d{shift} * scales.asDiagonal() * to_own_head};
    };

    const auto points = positions_of(set);
    const Vec3 top = *std::max_element(points.begin(), points.end(), [&](const Vec3& a, const Vec3& b) {
        return (to_own_head * a).z() < (to_own_head * b).z();
    });
    const double height = (to_own_head * top).z();
    for (int round = 0; round < 5 && height > from.nasion.y() / 2; ++round) {
        scales.z() = (from_head.inverse() * anatomy.nearest_on_scalp(map() * top)).z() / height;
    }
    return map();
}

Affine template_to_head(const SensorSet& set, const std::optional<Fiducials>& given, const Anatomy& anatomy) {
    const auto radius = shared_radius(set);
    const auto axes = axes_by_names(set);
    const auto own = find_fiducials(set);
    if (axes && axes->determinant() < 0) {
        refuse("by the electrodes' names, left and right are swapped. Change the sign of one axis, or swap x and y.");
    }
    if (radius && anatomy.is_sphere() && !given) {
        // A sphere needs no stretching, only the right one of the four headings.
        const Vec3 right = axes ? Vec3{axes->col(0)} : own ? Vec3{own->rpa - own->lpa} : Vec3::UnitX();
        const double quarter = std::numbers::pi / 2;
        const double heading = quarter * std::round(std::atan2(right.y(), right.x()) / quarter);
        note("the layout was scaled to the outer sphere, with the nose along +y");
        return Eigen::Translation3d{anatomy.bounds().center()} * Eigen::AngleAxisd{-heading, Vec3::UnitZ()} *
               Eigen::Scaling(anatomy.bounds().sizes().x() / 2 / *radius);
    }
    if (!given && !anatomy.is_sphere()) {
        warn(Problem::head_taken_upright,
             "without fiducials the head is taken to be upright and to look along +y. Its tilt in the scanner moves "
             "the electrodes by 1.6 mm a degree.");
    }
    const Fiducials target = given ? *given : upright_fiducials(anatomy);
    if (own && !axes) {
        note("the layout was stretched to the head by its fiducials");
        return stretch_by_fiducials(set, *own, target, anatomy);
    }
    if (!axes && !radius) {
        refuse(
            "has neither 10-05 names nor fiducials, and is no sphere, so it cannot be fitted. Add nasion, LPA and "
            "RPA.");
    }
    const auto cap = standard_cap(CapSystem::ten_five, target, anatomy);
    if (axes) {
        const auto pairs = pair_by_name(set, cap);
        note("the layout was stretched to the head by {} electrodes with 10-05 names", pairs.own.size());
        return fit_affine(pairs.own, pairs.standard);
    }
    note("the layout was stretched to the head, with x to the right, y to the nose and its equator through Fpz and Oz");
    return fit_affine(positions_of(ideal_cap()), positions_of(cap)) * Eigen::Scaling(1 / radius.value_or(1));
}

}  // namespace

std::optional<double> common_radius(const SensorSet& set) {
    return set.sensors.size() < 8 ? std::nullopt : shared_radius(set);
}

std::optional<Mat3> axes_by_names(const SensorSet& set) {
    auto pairs = pair_by_name(set, ideal_cap());
    // Other schemes have a few of these names too, such as C3 among BioSemi's A1 to D32.
    if (pairs.own.size() < 8 || 2 * pairs.own.size() < pairs.electrodes) return std::nullopt;
    const Vec3 spread = spread_of(pairs.standard);
    const double scale = std::sqrt(spread_of(pairs.own).sum() / spread.sum());
    if (spread[2] < 0.02 || !std::isnormal(scale)) return std::nullopt;
    for (auto& point : pairs.own) point /= scale;
    const Affine map = fit_rigid(pairs.standard, pairs.own, true);
    std::vector<double> residuals;
    for (std::size_t p = 0; p < pairs.own.size(); ++p)
        residuals.push_back((map * pairs.standard[p] - pairs.own[p]).norm());
    if (quantile(residuals, 0.75) > 0.25) return std::nullopt;
    return Mat3{map.linear()};
}

void fit_template(SensorSet& set, const std::optional<Fiducials>& fiducials, const Anatomy& anatomy) {
    for (const auto& sensor : set.sensors) {
        if (sensor.channel.type == SensorType::eeg) continue;
        refuse("'{}' is {}, and only scalp electrodes may be stretched. Import the template by itself.",
               sensor.channel.name, name_of(sensor.channel.type));
    }
    move_sensors(set, template_to_head(set, fiducials, anatomy));
    std::vector<std::string> far;
    for (auto& sensor : set.sensors) {
        const Vec3 on_scalp = anatomy.nearest_on_scalp(sensor.position);
        if ((on_scalp - sensor.position).norm() > 25 * mm) far.push_back(sensor.channel.name);
        sensor.position = on_scalp;
    }
    if (!far.empty()) {
        warn("the fitted layout passes over 25 mm from the scalp at {}, so these places are doubtful.", listed(far));
    }
    set.fiducials = fiducials ? landmarks_of(*fiducials) : std::vector<Landmark>{};
    set.digitised.clear();
}

}  // namespace headfield
