#include "sensors/coregistration/fiducials.hpp"

#include <numeric>

#include "core/linear_algebra.hpp"

namespace headfield {
namespace {

std::optional<Vec3> place_of(const SensorSet& set, const std::string& landmark, const std::string& electrode = "") {
    for (const auto& fiducial : set.fiducials) {
        if (fiducial.name == landmark) return fiducial.position;
    }
    for (const auto& sensor : set.sensors) {
        if (sensor.channel.type != SensorType::eeg || electrode.empty()) continue;
        if (lower_case(sensor.channel.name) == electrode) return sensor.position;
    }
    return std::nullopt;
}

Vec3 mean_of(const Points& points) {
    return std::accumulate(points.begin(), points.end(), Vec3{0, 0, 0}) / static_cast<double>(points.size());
}

}  // namespace

std::optional<Fiducials> find_fiducials(const SensorSet& set) {
    const auto nasion = place_of(set, "nasion", "nz");
    const auto lpa = place_of(set, "lpa");
    const auto rpa = place_of(set, "rpa");
    if (!nasion || !lpa || !rpa) return std::nullopt;
    const Vec3 across = *rpa - *lpa;
    const Vec3 ahead = *nasion - *lpa;
    if (!(across.cross(ahead).norm() > 0.1 * std::max(across.squaredNorm(), ahead.squaredNorm()))) {
        refuse("the nasion and the preauricular points coincide or lie in a line. Mark them again.");
    }
    return Fiducials{*nasion, *lpa, *rpa, place_of(set, "inion", "iz")};
}

std::vector<Landmark> landmarks_of(const Fiducials& fiducials) {
    std::vector<Landmark> landmarks{{"lpa", fiducials.lpa}, {"nasion", fiducials.nasion}, {"rpa", fiducials.rpa}};
    if (fiducials.inion) landmarks.push_back({"inion", *fiducials.inion});
    return landmarks;
}

Fiducials moved(const Fiducials& fiducials, const Affine& map) {
    Fiducials result{map * fiducials.nasion, map * fiducials.lpa, map * fiducials.rpa};
    if (fiducials.inion) result.inion = map * *fiducials.inion;
    return result;
}

Affine head_frame(const Fiducials& fiducials) {
    const Vec3 right = (fiducials.rpa - fiducials.lpa).normalized();
    const Vec3 origin = fiducials.lpa + right.dot(fiducials.nasion - fiducials.lpa) * right;
    const Vec3 front = (fiducials.nasion - origin).normalized();
    Affine map = Affine::Identity();
    map.linear() << right, front, right.cross(front);
    map.translation() = origin;
    return map;
}

Affine fit_rigid(const Points& from, const Points& to, bool may_mirror) {
    const Vec3 from_mean = mean_of(from);
    const Vec3 to_mean = mean_of(to);
    Mat3 moments = Mat3::Zero();
    for (std::size_t p = 0; p < from.size(); ++p) moments += (to[p] - to_mean) * (from[p] - from_mean).transpose();
    const auto svd = thin_svd(moments);
    Mat3 u = svd.u;
    const Mat3 v = svd.v;
    if (!may_mirror && u.determinant() * v.determinant() < 0) u.col(2) *= -1;
    Affine map = Affine::Identity();
    map.linear() = u * v.transpose();
    map.translation() = to_mean - map.linear() * from_mean;
    return map;
}

Vec3 sphere_centre(const Points& points) {
    // |p|^2 = 2 p . c + r^2 - |c|^2
    Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
    Eigen::Vector4d right = Eigen::Vector4d::Zero();
    const Vec3 mean = mean_of(points);
    for (const Vec3& point : points) {
        const Eigen::Vector4d row = (2 * (point - mean)).homogeneous();
        normal += row * row.transpose();
        right += (point - mean).squaredNorm() * row;
    }
    return mean + (normal.inverse() * right).head<3>();
}

double mean_distance(const Points& points, const Vec3& from) {
    double sum = 0;
    for (const Vec3& point : points) sum += (point - from).norm();
    return sum / static_cast<double>(points.size());
}

Affine als_to_ras() {
    return Affine{Mat3{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}};
}

}  // namespace headfield
