#include "sensors/coregistration/template_fit.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "sensors/channel_names.hpp"
#include "sensors/coregistration/cap_search.hpp"
#include "sensors/coregistration/registration.hpp"
#include "sensors/coregistration/standard_cap.hpp"

namespace headfield {
namespace {

using units::mm;

struct Matches {
    Points own;
    Points standard;
    std::vector<std::string> names;
    std::size_t electrodes = 0;
};

Matches pair_by_name(const SensorSet& set, const SensorSet& cap) {
    std::map<std::string, Vec3> places;
    for (const auto& sensor : cap.sensors) places[lower_case(sensor.channel.name)] = sensor.position;
    Matches pairs;
    for (const auto& sensor : set.sensors) {
        if (sensor.channel.type != SensorType::eeg) continue;
        ++pairs.electrodes;
        // In the older prefixed system, aF3 and pO5 are other sites than AF3 and PO5.
        const auto& name = sensor.channel.name;
        if (name.size() > 2 && (name[0] == 'a' || name[0] == 'p') && name[1] >= 'A' && name[1] <= 'Z') continue;
        if (const auto found = places.find(newer_name(bare_name(sensor.channel.name))); found != places.end()) {
            pairs.names.push_back(sensor.channel.name);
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

/// A maker's sphere has nominal fiducials: a quarter turn apart, and all as far from the vertex. They give its heading,
/// and say how many degrees the arc to the vertex has. This makes the layout as the ideal cap is, and drops them.
bool adopt_nominal_fiducials(SensorSet& set) {
    constexpr double ideal_polar = 112.5 * units::degree;
    constexpr double tolerance = 1.5 * units::degree;
    const auto own = find_fiducials(set);
    const auto radius = shared_radius(set);
    if (!own || !radius || axes_by_names(set)) return false;
    const auto polar = [](const Vec3& point) { return std::atan2(point.head<2>().norm(), point.z()); };
    const auto azimuth = [](const Vec3& point) { return std::atan2(point.y(), point.x()); };
    const double arc = polar(own->nasion);
    for (const auto& [ear, side] : {std::pair{own->lpa, 1}, {own->rpa, -1}}) {
        const double turn = std::remainder(azimuth(ear) - azimuth(own->nasion), 2 * std::numbers::pi);
        if (std::abs(polar(ear) - arc) > tolerance || std::abs(turn - side * std::numbers::pi / 2) > tolerance ||
            std::abs(ear.norm() / *radius - 1) > 0.02 || arc < 80 * units::degree)
            return false;
    }
    for (auto& sensor : set.sensors) {
        const double theta = polar(sensor.position) * ideal_polar / arc;
        const double phi = azimuth(sensor.position) - azimuth(own->rpa);
        sensor.position =
            *radius * Vec3{std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta)};
    }
    set.fiducials.clear();
    note("the layout's fiducials are nominal, so they give only its heading and the size of its angles");
    return true;
}

/// Moves each electrode of an ideal layout as the sites around it move from the ideal cap to the head's own.
void follow_standard_cap(SensorSet& set, const Fiducials& target, const Anatomy& anatomy) {
    constexpr double width = 6 * units::degree;
    const Points ideal = positions_of(ideal_cap());
    const Points own = positions_of(standard_cap(CapSystem::ten_five, target, anatomy));
    const Affine stretch = fit_affine(ideal, own);
    for (auto& sensor : set.sensors) {
        const Vec3 direction = sensor.position.normalized();
        Vec3 sum = Vec3::Zero();
        double weights = 0;
        for (std::size_t k = 0; k < ideal.size(); ++k) {
            const double weight = std::exp(-(ideal[k] - direction).squaredNorm() / (2 * width * width));
            sum += weight * (own[k] - stretch * ideal[k]);
            weights += weight;
        }
        sensor.position = stretch * direction + sum / weights;
    }
}

Fiducials given_or_upright(const std::optional<Fiducials>& given, const Anatomy& anatomy) {
    if (!given && !anatomy.is_sphere()) {
        warn(Problem::head_taken_upright,
             "without fiducials the head is taken to be upright and to look along +y. Its tilt in the scanner moves "
             "the electrodes by 1.6 mm a degree.");
    }
    return given ? *given : upright_fiducials(anatomy);
}

Affine template_to_head(const SensorSet& set, const std::optional<Fiducials>& given, const Anatomy& anatomy) {
    const auto radius = shared_radius(set);
    const auto axes = axes_by_names(set);
    const auto own = find_fiducials(set);
    if (axes && axes->determinant() < 0) refuse_mirrored_names();
    if (radius && anatomy.is_sphere() && !given) {
        // A sphere needs no stretching, only the right one of the four headings.
        const Vec3 right = axes ? Vec3{axes->col(0)} : own ? Vec3{own->rpa - own->lpa} : Vec3::UnitX();
        const double quarter = std::numbers::pi / 2;
        const double heading = quarter * std::round(std::atan2(right.y(), right.x()) / quarter);
        note("the layout was scaled to the outer sphere, with the nose along +y");
        return Eigen::Translation3d{anatomy.bounds().center()} * Eigen::AngleAxisd{-heading, Vec3::UnitZ()} *
               Eigen::Scaling(anatomy.bounds().sizes().x() / 2 / *radius);
    }
    const Fiducials target = given_or_upright(given, anatomy);
    if (own && !axes) {
        note("the layout was stretched to the head by its fiducials");
        return stretch_by_fiducials(set, *own, target, anatomy);
    }
    if (!axes && !radius) {
        const auto placement = search_scalp(set, target, anatomy, true);
        warn_of_placement(placement);
        return placement.map;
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

void refuse_mirrored_names() {
    refuse("by the electrodes' names, left and right are swapped. Change the sign of one axis, or swap x and y.");
}

std::vector<std::pair<std::string, double>> distances_from_named_sites(const SensorSet& set) {
    auto pairs = pair_by_name(set, ideal_cap());
    if (pairs.own.size() < 8 || 2 * pairs.own.size() < pairs.electrodes || spread_of(pairs.standard)[2] < 0.02)
        return {};
    const Vec3 spread = spread_of(pairs.own);
    if (!(spread[2] > 1e-6 * spread[0])) return {};
    const auto misses = [&](const Affine& map) {
        std::vector<double> distances;
        for (std::size_t p = 0; p < pairs.own.size(); ++p)
            distances.push_back((map * pairs.standard[p] - pairs.own[p]).norm());
        return distances;
    };
    // The second fit is to the better three quarters, so that a few wrong names move no other.
    auto distances = misses(fit_affine(pairs.standard, pairs.own));
    const double limit = quantile(distances, 0.75);
    Matches better;
    for (std::size_t p = 0; p < distances.size(); ++p) {
        if (distances[p] > limit) continue;
        better.own.push_back(pairs.own[p]);
        better.standard.push_back(pairs.standard[p]);
    }
    if (spread_of(better.standard)[2] > 0.02) distances = misses(fit_affine(better.standard, better.own));
    const double radius = std::sqrt(spread.sum() / spread_of(pairs.standard).sum());
    std::vector<std::pair<std::string, double>> found;
    for (std::size_t p = 0; p < distances.size(); ++p) found.emplace_back(pairs.names[p], distances[p] / radius);
    return found;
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
    if ((fiducials || !anatomy.is_sphere()) && adopt_nominal_fiducials(set)) {
        follow_standard_cap(set, given_or_upright(fiducials, anatomy), anatomy);
    } else {
        move_sensors(set, template_to_head(set, fiducials, anatomy));
    }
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
