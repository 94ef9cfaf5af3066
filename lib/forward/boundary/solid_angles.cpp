#include "forward/boundary/solid_angles.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "forward/boundary/flat_triangle.hpp"

namespace headfield::forward::boundary {
namespace {

/// In longest edges. Farther off, three points give each integral to about a part in 10,000.
constexpr double near = 5;

using Corners = std::array<Vec3, 3>;

Vec3 distant_angles(const Corners& y, const Vec3& area) {
    const Vec3 sum = (y[0] + y[1] + y[2]) / 6;
    const Eigen::Array3d squared{(sum + y[0] / 2).squaredNorm(), (sum + y[1] / 2).squaredNorm(),
                                 (sum + y[2] / 2).squaredNorm()};
    const Eigen::Array3d at_points = y[0].dot(area) / (3 * squared * squared.sqrt());
    return at_points.sum() / 6 + at_points / 2;
}

}  // namespace

SolidAngles::SolidAngles(const Layers& head) : head_{&head} {
    for (const Layer& layer : head.layers) {
        for (const Triangle& corners : layer.triangles) {
            const Corners x{head.vertices[corners[0]], head.vertices[corners[1]], head.vertices[corners[2]]};
            const Vec3 lengths{(x[1] - x[0]).norm(), (x[2] - x[1]).norm(), (x[0] - x[2]).norm()};
            facets_.push_back({corners, (x[0] + x[1] + x[2]) / 3, (x[1] - x[0]).cross(x[2] - x[0]) / 2,
                               std::pow(near * lengths.maxCoeff(), 2)});
        }
    }
}

void SolidAngles::add(const Facet& facet, const Vec3& point, Eigen::VectorXd& angles) const {
    const auto& [a, b, c] = facet.corners;
    const Corners y{head_->vertices[a] - point, head_->vertices[b] - point, head_->vertices[c] - point};
    const bool is_near = (facet.centre - point).squaredNorm() < facet.near_squared;
    const Vec3 parts = is_near ? integrals_over(y, facet.area).angles : distant_angles(y, facet.area);
    for (int k = 0; k < 3; ++k) angles[facet.corners[k]] += parts[k] * (std::numbers::inv_pi / 4);
}

Eigen::VectorXd SolidAngles::from(const Vec3& point) const {
    Eigen::VectorXd angles = Eigen::VectorXd::Zero(std::ssize(head_->vertices));
    for (const Facet& facet : facets_) add(facet, point, angles);
    return angles;
}

Eigen::VectorXd SolidAngles::from_vertex(Index vertex) const {
    Eigen::VectorXd angles = Eigen::VectorXd::Zero(std::ssize(head_->vertices));
    std::vector<Index> neighbours;
    for (const Facet& facet : facets_) {
        const auto& [a, b, c] = facet.corners;
        if (a != vertex && b != vertex && c != vertex) {
            add(facet, head_->vertices[vertex], angles);
            continue;
        }
        std::ranges::remove_copy(facet.corners, std::back_inserter(neighbours), vertex);
    }
    for (const Layer& layer : head_->layers) {
        auto own = angles.segment(layer.first, layer.count);
        if (vertex < layer.first || vertex >= layer.first + layer.count) {
            // A poor conductor magnifies what quadrature leaves of the exact sum.
            own += ((vertex < layer.first ? 1 : 0) - own.sum()) / own.lpNorm<1>() * own.cwiseAbs();
            continue;
        }
        const double lacking = 0.5 - own.sum();
        angles[vertex] += lacking / 2;
        for (const Index neighbour : neighbours)
            angles[neighbour] += lacking / 2 / static_cast<double>(neighbours.size());
    }
    return angles;
}

}  // namespace headfield::forward::boundary
