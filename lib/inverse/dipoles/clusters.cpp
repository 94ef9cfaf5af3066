#include "inverse/dipoles/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "inverse/dipoles/dipole_fit.hpp"

namespace headfield::inverse {
namespace {

/// Each cluster starts with so many imagined members of the usual scatter, which keeps a small one from collapsing.
constexpr double usual_scatter = 5 * units::mm;
constexpr double imagined_members = 3;
constexpr int fewest_members = 3;

struct Gaussian {
    Vec3 mean;
    Mat3 covariance = usual_scatter * usual_scatter * Mat3::Identity();
    double weight = 0.2;

    double density(const Vec3& x) const {
        const Vec3 offset = x - mean;
        return weight * std::exp(-offset.dot(covariance.inverse() * offset) / 2) /
               std::sqrt((2 * std::numbers::pi * covariance).determinant());
    }
};

struct Mixture {
    std::vector<Gaussian> parts = {};
    Eigen::MatrixXd memberships = {};  ///< points x (1 + parts); the first is the background
    double cost = 0;                   ///< Schwarz's criterion
};

Mixture settled(std::vector<Gaussian> parts, const Points& points) {
    constexpr double brain_volume = 1.4e-3;
    constexpr double unknowns_per_part = 7;  // The imagined members hold about half of a covariance's six.
    const auto count = static_cast<double>(points.size());
    Mixture mixture{std::move(parts)};
    Eigen::MatrixXd& z = mixture.memberships;
    z.resize(std::ssize(points), 1 + std::ssize(mixture.parts));
    double background = 0.5;
    for (int iteration = 0; iteration < 60; ++iteration) {
        z.col(0).setConstant(background / brain_volume);
        for (Eigen::Index k = 1; k < z.cols(); ++k) {
            for (Eigen::Index i = 0; i < z.rows(); ++i) z(i, k) = mixture.parts[k - 1].density(points[i]);
        }
        const Eigen::ArrayXd densities = z.rowwise().sum();
        z.array().colwise() /= densities;
        mixture.cost =
            -2 * densities.log().sum() + unknowns_per_part * static_cast<double>(z.cols() - 1) * std::log(count);
        background = std::max(z.col(0).mean(), 1e-3);
        for (Eigen::Index k = 1; k < z.cols(); ++k) {
            Gaussian& part = mixture.parts[k - 1];
            const double members = std::max(z.col(k).sum(), 1e-9);
            part.weight = members / count;
            part.mean.setZero();
            for (Eigen::Index i = 0; i < z.rows(); ++i) part.mean += z(i, k) / members * points[i];
            Mat3 sum = imagined_members * Gaussian{}.covariance;
            for (Eigen::Index i = 0; i < z.rows(); ++i)
                sum += z(i, k) * (points[i] - part.mean) * (points[i] - part.mean).transpose();
            part.covariance = sum / (members + imagined_members);
        }
    }
    return mixture;
}

Mixture best_mixture(const Points& points) {
    constexpr std::size_t most_starts = 24;
    constexpr std::size_t most_parts = 12;
    Mixture best = settled({}, points);
    for (std::size_t size = 0; size == best.parts.size() && size < most_parts; ++size) {
        const auto before = best.parts;
        for (std::size_t i = 0; i < points.size(); i += points.size() / most_starts + 1) {
            auto parts = before;
            parts.push_back({points[i]});
            if (auto tried = settled(parts, points); tried.cost < best.cost) best = std::move(tried);
        }
    }
    return best;
}

/// Whether the density dips clearly on the way from one to the other.
bool has_gap(const Gaussian& a, const Gaussian& b) {
    constexpr int steps = 20;
    Eigen::VectorXd densities{steps + 1};
    for (int k = 0; k <= steps; ++k) {
        const Vec3 x = a.mean + (b.mean - a.mean) * k / steps;
        densities[k] = a.density(x) + b.density(x);
    }
    return densities.minCoeff() < 0.7 * std::min(densities[0], densities[steps]);
}

Cluster cluster_of(const std::vector<Dipole>& members) {
    const auto count = static_cast<double>(members.size());
    Vec3 centroid = Vec3::Zero();
    Vec3 mean_direction = Vec3::Zero();
    Mat3 directions = Mat3::Zero();
    for (const auto& [position, moment] : members) {
        const Vec3 direction = moment.stableNormalized();
        centroid += position / count;
        mean_direction += direction;
        directions += direction * direction.transpose();
    }
    Vec3 axis = symmetric_eigen3(directions).vectors.col(0);
    if (axis.dot(mean_direction) < 0) axis = -axis;
    Mat3 covariance = Mat3::Zero();
    std::vector<double> angles;
    std::vector<double> sizes;
    for (const auto& [position, moment] : members) {
        covariance += (position - centroid) * (position - centroid).transpose() / (count - 1);
        angles.push_back(std::atan2(moment.cross(axis).norm(), std::abs(moment.dot(axis))));
        sizes.push_back(moment.norm());
    }
    const auto [values, vectors] = symmetric_eigen3(covariance);
    return {static_cast<int>(members.size()),
            centroid,
            vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal(),
            axis,
            quantile(angles, 0.5),
            quantile(sizes, 0.5)};
}

}  // namespace

Clustering find_clusters(const std::vector<Dipole>& dipoles) {
    Clustering result{{}, std::vector<int>(dipoles.size())};
    if (dipoles.size() < fewest_members) return result;
    Points points(dipoles.size());
    std::ranges::transform(dipoles, points.begin(), &Dipole::position);
    const Mixture mixture = best_mixture(points);
    std::vector<std::size_t> group(mixture.parts.size());
    std::iota(group.begin(), group.end(), 0);
    for (std::size_t a = 0; a < group.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) {
            if (!has_gap(mixture.parts[a], mixture.parts[b])) std::ranges::replace(group, +group[a], +group[b]);
        }
    }
    std::vector<Rows> members(group.size());
    for (Eigen::Index i = 0; i < std::ssize(points); ++i) {
        Eigen::Index part = 0;
        mixture.memberships.row(i).maxCoeff(&part);
        if (part > 0) members[group[part - 1]].push_back(i);
    }
    std::ranges::stable_sort(members, std::greater{}, &Rows::size);
    for (const Rows& own : members) {
        if (own.size() < fewest_members) break;
        result.clusters.push_back(cluster_of(picked(dipoles, own)));
        for (const auto i : own) result.numbers[i] = static_cast<int>(result.clusters.size());
    }
    return result;
}

Clustering cluster_trials(const DipoleFit& fit, double least_goodness) {
    const auto best = best_samples(fit);
    Rows chosen;
    std::vector<Dipole> dipoles;
    for (Eigen::Index d = 0; d < std::ssize(fit.dipoles); ++d) {
        const Index t = fit.dipoles[d].sample;
        if (!std::ranges::binary_search(best, t) || fit.goodness[t] < least_goodness) continue;
        chosen.push_back(d);
        dipoles.push_back(fit.dipoles[d].dipole);
    }
    const Clustering found = find_clusters(dipoles);
    Clustering result{found.clusters, std::vector<int>(fit.dipoles.size()), least_goodness};
    for (std::size_t k = 0; k < chosen.size(); ++k) result.numbers[chosen[k]] = found.numbers[k];
    return result;
}

}  // namespace headfield::inverse
