#include "forward/expansion/smooth_shells.hpp"

#include <numbers>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "mesh/surface/layers.hpp"

namespace headfield::forward::expansion {
namespace {

constexpr int surface_degree = 12;
constexpr int global_degree = 25;
constexpr int local_degree = 3;
constexpr std::array pole_distances{8 * units::mm, 16 * units::mm, 32 * units::mm};
constexpr int most_shells = 5;

/// Of the volume that a surface encloses.
Vec3 centroid(const Points& vertices, const std::vector<Triangle>& triangles) {
    Vec3 moment = Vec3::Zero();
    double volume = 0;
    for (const auto& [a, b, c] : triangles) {
        const double part = vertices[a].dot(vertices[b].cross(vertices[c]));
        moment += part * (vertices[a] + vertices[b] + vertices[c]) / 4;
        volume += part;
    }
    return moment / volume;
}

/// A few small folds are smoothed away. More would make the series stand for another head.
void require_star(const Points& vertices, const Layer& layer, const Vec3& centre, const std::string& name) {
    double area = 0;
    double folded = 0;
    Vec3 place = Vec3::Zero();
    for (const auto& [a, b, c] : layer.triangles) {
        const Vec3 normal = (vertices[b] - vertices[a]).cross(vertices[c] - vertices[a]);
        area += normal.norm();
        if (normal.dot(vertices[a] - centre) > 0) continue;
        folded += normal.norm();
        place = vertices[a];
    }
    if (folded < 0.005 * area) return;
    refuse(Problem::not_star_shaped,
           "the surface of '{}' folds back, as at {}, and the method expansion needs star-shaped ones.", name,
           describe(place));
}

}  // namespace

Points spiral_directions(int count) {
    Points directions(count);
    for (int k = 0; k < count; ++k) {
        const double z = 1 - (2.0 * k + 1) / count;
        const double azimuth = 2 * std::numbers::pi * std::numbers::phi * k;
        directions[k] = {std::sqrt(1 - z * z) * std::cos(azimuth), std::sqrt(1 - z * z) * std::sin(azimuth), z};
    }
    return directions;
}

SmoothShells::SmoothShells(const HeadModel& head, const MeshAnatomy& anatomy) {
    if (!head.anisotropy.cells.empty()) refuse("the method expansion allows no anisotropy. Leave it out, or use cg.");
    const auto [layers, nodes, vertices] = nested_layers(*head.mesh, anatomy.interfaces(), head.tissues);
    if (layers.size() > most_shells)
        refuse("it has {} shells, and the method expansion takes at most {}. Use bem or cg.", layers.size(),
               most_shells);
    centre_ = centroid(vertices, layers.front().triangles);
    for (const Layer& layer : layers) {
        const Tissue& tissue = tissue_of(head.tissues, layer.label);
        require_star(vertices, layer, centre_, tissue.name);
        if (inner_count_ == count() && (is_brain(tissue.role) || tissue.role == Role::csf)) ++inner_count_;
        const auto first = vertices.begin() + layer.first;
        shells_.push_back(fit({first, first + layer.count}, tissue.conductivity));
    }
    if (inner_count_ == 0) refuse_head_without_brain();
    for (const Vec3& direction : spiral_directions(5000)) {
        for (int k = 1; k < count(); ++k) {
            const Vec3 outer = point(k, direction).position;
            if ((outer - point(k - 1, direction).position).dot(direction) > 0.2 * units::mm) continue;
            refuse("once smoothed, '{}' has no thickness at {}. Use bem or cg.",
                   tissue_of(head.tissues, layers[k].label).name, describe(outer));
        }
    }
}

SmoothShells::Shell SmoothShells::fit(const Points& vertices, double conductivity) const {
    const auto degree = std::min(surface_degree, static_cast<int>(std::sqrt(std::ssize(vertices) / 3)) - 1);
    Shell shell{conductivity, {{Vec3::Zero(), 1, degree, false}}, {}, 0};
    Eigen::MatrixXd values{size_of(shell.series), std::ssize(vertices)};
    Eigen::VectorXd radii{values.cols()};
    for (Eigen::Index v = 0; v < radii.size(); ++v) {
        values.col(v) = evaluate(shell.series, direction_of(vertices[v])).row(3);
        radii[v] = (vertices[v] - centre_).norm();
    }
    const Eigen::MatrixXd found = solve_positive(dense::outer(values, values), dense::product(values, radii));
    if (found.size() == 0) refuse("a surface has too few vertices on one side to be smoothed. Give finer surfaces.");
    shell.radius = found;
    shell.deviation = (dense::inner(values, found) - radii).cwiseAbs().maxCoeff();
    return shell;
}

Vec3 SmoothShells::direction_of(const Vec3& position) const {
    return position == centre_ ? Vec3::UnitZ() : (position - centre_).normalized();
}

SmoothShells::Point SmoothShells::point(int surface, const Vec3& direction) const {
    const Eigen::Vector4d radius = evaluate(shells_[surface].series, direction).lazyProduct(shells_[surface].radius);
    const Vec3 slope = radius.head<3>() - radius.head<3>().dot(direction) * direction;
    const Vec3 normal = radius[3] * direction - slope;
    return {centre_ + radius[3] * direction, normal.normalized(), radius[3] * normal.norm()};
}

Mat3 SmoothShells::curvature(int surface, const Vec3& direction) const {
    constexpr double step = 1e-4;
    const Vec3 first = direction.unitOrthogonal();
    Mat3 moves;
    Mat3 turns = Mat3::Zero();
    for (int k = 0; k < 2; ++k) {
        const Vec3 way = step * (k == 0 ? first : direction.cross(first));
        const Point ahead = point(surface, (direction + way).normalized());
        const Point behind = point(surface, (direction - way).normalized());
        moves.col(k) = ahead.position - behind.position;
        turns.col(k) = ahead.normal - behind.normal;
    }
    moves.col(2) = point(surface, direction).normal;
    const Mat3 shape = -turns * moves.inverse();
    return (shape + shape.transpose()) / 2;
}

int SmoothShells::inner_shell_at(const Vec3& position) const {
    const Vec3 direction = direction_of(position);
    int shell = 0;
    while (shell + 1 < inner_count_ && (position - point(shell, direction).position).dot(direction) > 0) ++shell;
    return shell;
}

std::vector<Series> SmoothShells::global_basis(int shell) const {
    std::vector<Series> basis{{centre_, shells_[shell].radius[0], global_degree, false}};
    if (shell > 0) basis.push_back({centre_, shells_[shell - 1].radius[0], global_degree, true});
    return basis;
}

std::vector<Series> SmoothShells::local_basis(int shell, const Vec3& electrode_direction) const {
    std::vector<Series> basis;
    for (int surface = shell; surface >= std::max(shell - 1, 0); --surface) {
        const Vec3 start = point(surface, electrode_direction).position;
        const Vec3 way = surface == shell ? electrode_direction : -electrode_direction;
        for (const double distance : pole_distances)
            basis.push_back({start + distance * way, distance, local_degree, true});
    }
    return basis;
}

}  // namespace headfield::forward::expansion
