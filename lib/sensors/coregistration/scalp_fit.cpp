#include "sensors/coregistration/scalp_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield {
namespace {

using Anchors = std::vector<std::pair<Vec3, Vec3>>;
using Vector6 = Eigen::Matrix<double, 6, 1>;

/// Rotations are scaled by a head's radius, so that all six parameters are lengths.
constexpr double lever = 0.09;

/// A scanner gives far more points than six parameters need.
Points thinned(const Points& points) {
    constexpr std::size_t most = 500;
    Points kept;
    for (std::size_t p = 0; p < points.size(); p += 1 + points.size() / most) kept.push_back(points[p]);
    return kept;
}

/// A point, and the vector to it from where it belongs.
struct Gap {
    Vec3 point;
    Vec3 offset;
    bool slides;  ///< along the scalp, at no cost
};

/// From the scalp to a point, with the scalp averaged over a ring. The steps of a voxel mesh would trap the fit.
Vec3 offset_from_smooth_scalp(const Vec3& point, const Anatomy& anatomy) {
    constexpr int probes = 8;
    constexpr double radius = 9 * units::mm;
    const Vec3 foot = anatomy.nearest_on_scalp(point);
    const Vec3 outward = (foot - anatomy.bounds().center()).normalized();
    const Vec3 u = outward.unitOrthogonal();
    const Vec3 v = outward.cross(u);
    Vec3 mean = Vec3::Zero();
    Vec3 along_u = Vec3::Zero();
    Vec3 along_v = Vec3::Zero();
    for (int k = 0; k < probes; ++k) {
        const double angle = 2 * std::numbers::pi * k / probes;
        const Vec3 probe = anatomy.nearest_on_scalp(foot + radius * (std::cos(angle) * u + std::sin(angle) * v));
        mean += probe / probes;
        along_u += std::cos(angle) * probe;
        along_v += std::sin(angle) * probe;
    }
    const Vec3 normal = along_u.cross(along_v).normalized();
    constexpr double bulge = radius * radius / (2 * lever);
    return (normal.dot(point - mean) - bulge) * normal;
}

std::vector<Gap> gaps_after(const Affine& map, const Points& points, const Anatomy& anatomy, const Anchors& anchors) {
    std::vector<Gap> gaps;
    for (const Vec3& given : points) {
        const Vec3 point = map * given;
        gaps.push_back({point, offset_from_smooth_scalp(point, anatomy), true});
    }
    for (const auto& [given, target] : anchors) gaps.push_back({map * given, map * given - target, false});
    return gaps;
}

std::vector<double> lengths_of(const std::vector<Gap>& gaps) {
    std::vector<double> lengths;
    lengths.reserve(gaps.size());
    for (const auto& gap : gaps) lengths.push_back(gap.offset.norm());
    return lengths;
}

double mean_of_nearer(std::vector<double> lengths) {
    std::sort(lengths.begin(), lengths.end());
    lengths.resize(lengths.size() - lengths.size() / 5);
    return std::accumulate(lengths.begin(), lengths.end(), 0.0) / static_cast<double>(lengths.size());
}

/// Cauchy's loss, which all but ignores a gap of several times `scale`.
double loss(const std::vector<Gap>& gaps, double scale) {
    double sum = 0;
    for (const auto& gap : gaps) sum += std::log1p(gap.offset.squaredNorm() / (scale * scale));
    return sum;
}

/// One damped Gauss-Newton step. The damping keeps still what the scalp does not fix, such as a sphere's rotation.
Affine step_for(const std::vector<Gap>& gaps, double scale, const Vec3& pivot, Motion motion, double damping) {
    Eigen::Matrix<double, 6, 6> normal = Eigen::Matrix<double, 6, 6>::Zero();
    Vector6 gradient = Vector6::Zero();
    for (const auto& gap : gaps) {
        const double weight = 1 / (1 + gap.offset.squaredNorm() / (scale * scale));
        const Vec3 arm = motion == Motion::rigid ? Vec3{(gap.point - pivot) / lever} : Vec3::Zero();
        for (int axis = 0; axis < (gap.slides ? 1 : 3); ++axis) {
            const Vec3 direction = gap.slides ? gap.offset.normalized() : Vec3::Unit(axis);
            Vector6 row;
            row << direction, arm.cross(direction);
            normal += weight * row * row.transpose();
            gradient += weight * direction.dot(gap.offset) * row;
        }
    }
    normal.diagonal().array() += damping * static_cast<double>(gaps.size());
    const Eigen::MatrixXd solution = solve_positive(normal, -gradient);
    if (solution.size() == 0) return Affine::Identity();
    const Vector6 step = solution;
    const Vec3 turn = step.tail<3>() / lever;
    return Eigen::Translation3d{pivot + step.head<3>()} * Eigen::AngleAxisd{turn.norm(), turn.normalized()} *
           Eigen::Translation3d{-pivot};
}

}  // namespace

double scalp_misfit(const Points& points, const Anatomy& anatomy, const Affine& map) {
    std::vector<double> lengths;
    for (const Vec3& point : thinned(points))
        lengths.push_back((anatomy.nearest_on_scalp(map * point) - map * point).norm());
    return mean_of_nearer(std::move(lengths));
}

double smooth_scalp_misfit(const Points& points, const Anatomy& anatomy, const Affine& map) {
    return mean_of_nearer(lengths_of(gaps_after(map, thinned(points), anatomy, {})));
}

const Tissue* tissue_under(const Vec3& on_scalp, const Anatomy& anatomy) {
    const Vec3 inward = (anatomy.bounds().center() - on_scalp).normalized();
    for (const double depth_mm : {0.2, 1.0, 3.0}) {
        if (const Tissue* tissue = anatomy.tissue_at(on_scalp + depth_mm * units::mm * inward)) return tissue;
    }
    return nullptr;
}

bool is_intracranial(const Tissue* tissue) {
    return tissue != nullptr && (is_brain(tissue->role) || tissue->role == Role::csf);
}

bool lacks_scalp(const Anatomy& anatomy) {
    constexpr int probes = 20;
    const Box box = anatomy.bounds();
    const auto is_bare = [&](const Vec3& direction) {
        return is_intracranial(
            tissue_under(anatomy.nearest_on_scalp(box.center() + direction.cwiseProduct(box.sizes()) / 2), anatomy));
    };
    return std::ranges::count_if(fibonacci_directions(probes), is_bare) > 3 * probes / 4;
}

Affine fit_to_scalp(const Points& points, const Anatomy& anatomy, Motion motion, const Anchors& anchors) {
    constexpr int most_steps = 60;
    constexpr double least_damping = 1e-3;
    const auto used = thinned(points);
    Affine map = Affine::Identity();
    auto gaps = gaps_after(map, used, anatomy, anchors);
    double damping = 10 * least_damping;
    for (int k = 0; k < most_steps && damping < 10; ++k) {
        const double scale = std::max(3 * quantile(lengths_of(gaps), 0.5), 2 * units::mm);
        const Affine step = step_for(gaps, scale, map * bounding_box(used).center(), motion, damping);
        auto next = gaps_after(step * map, used, anatomy, anchors);
        if (loss(next, scale) >= loss(gaps, scale)) {
            damping *= 10;
            continue;
        }
        const double movement = mean_movement(used, map.inverse() * step * map);
        map = step * map;
        gaps = std::move(next);
        damping = std::max(damping / 3, least_damping);
        if (movement < 0.02 * units::mm) break;
    }
    return map;
}

double mean_movement(const Points& points, const Affine& map) {
    double sum = 0;
    for (const Vec3& point : points) sum += (map * point - point).norm();
    return sum / static_cast<double>(points.size());
}

}  // namespace headfield
