#include <algorithm>
#include <queue>

#include "core/linear_algebra.hpp"
#include "forward/cg/source_models.hpp"

namespace headfield::forward::cg {
namespace {

struct Neighbour {
    double distance;
    Index node;
    bool operator>(const Neighbour& other) const {
        return std::pair{distance, node} > std::pair{other.distance, other.node};
    }
};

/// Up to `count` nodes, nearest first among those reached through cells of the dipole's tissue. So a patch follows its
/// own bank of a sulcus.
std::vector<Neighbour> grow_patch(const SourceSite& site, std::size_t count) {
    const VolumeMesh& mesh = site.mesh();
    thread_local std::vector<bool> seen;
    seen.resize(std::max(seen.size(), mesh.nodes.size()));
    std::vector<Neighbour> frontier;
    const auto reach = [&](Index cell) {
        for (const Index node : mesh.cell(cell)) {
            if (seen[node]) continue;
            seen[node] = true;
            frontier.push_back({(mesh.nodes[node] - site.position).norm(), node});
            std::push_heap(frontier.begin(), frontier.end(), std::greater{});
        }
    };
    std::vector<Neighbour> patch;
    for (reach(site.cell); !frontier.empty() && patch.size() < count;) {
        std::pop_heap(frontier.begin(), frontier.end(), std::greater{});
        patch.push_back(frontier.back());
        frontier.pop_back();
        for (const Index cell : site.around[patch.back().node]) {
            if (site.same_tissue(cell)) reach(cell);
        }
    }
    for (const auto* list : {&patch, &frontier}) {
        for (const auto& neighbour : *list) seen[neighbour.node] = false;
    }
    return patch;
}

/// 1, x, y, z; the five harmonic quadratics; and then the seven harmonic cubics, or else the one quadratic left.
enum class Basis { linear = 4, harmonic_quadratic = 9, quadratic = 10, harmonic_cubic = 16 };

Eigen::Matrix<double, 16, 1> evaluate(Basis basis, const Vec3& p) {
    const double x = p.x();
    const double y = p.y();
    const double z = p.z();
    const double ring = x * x + y * y;
    // Within a degree the terms have equal norms on the sphere, so that damping them favours no direction.
    const double root3 = std::sqrt(3.0);
    const double root15 = std::sqrt(15.0);
    const double first = std::sqrt(3.0 / 8) * (4 * z * z - ring);
    const double third = std::sqrt(5.0 / 8);
    const std::array<double, 16> terms{1,
                                       x,
                                       y,
                                       z,
                                       root3 * x * y,
                                       root3 * y * z,
                                       root3 * z * x,
                                       root3 / 2 * (x * x - y * y),
                                       z * z - ring / 2,
                                       basis == Basis::quadratic ? ring + z * z : z * (z * z - 1.5 * ring),
                                       x * first,
                                       y * first,
                                       root15 / 2 * z * (x * x - y * y),
                                       root15 * x * y * z,
                                       third * x * (x * x - 3 * y * y),
                                       third * y * (3 * x * x - y * y)};
    return Eigen::Matrix<double, 16, 1>::Map(terms.data());
}

struct Fit {
    SourceLoad load;
    double radius = 0;
    /// How much the weights amplify errors at the nodes, relative to their spacing. Infinite for a failed fit.
    double amplification = std::numeric_limits<double>::infinity();
};

/// Weighted least squares over the first `count` nodes. The weights fall to zero at the patch's rim, so the gain does
/// not jump when a moving dipole changes nodes.
Fit fit(const SourceSite& site, const std::vector<Neighbour>& patch, std::size_t count, Basis basis) {
    const auto terms = static_cast<Eigen::Index>(basis);
    const auto used = static_cast<Eigen::Index>(std::min(count, patch.size()));
    if (used < terms + terms / 2) return {};
    Fit result;
    for (Eigen::Index k = 0; k < used; ++k) result.radius = std::max(result.radius, patch[k].distance);
    result.radius *= 1.05;

    Eigen::MatrixXd values{terms, used};
    Eigen::MatrixXd weighted{terms, used};
    for (Eigen::Index k = 0; k < used; ++k) {
        const Vec3 p = (site.mesh().nodes[patch[k].node] - site.position) / result.radius;
        values.col(k) = evaluate(basis, p).head(terms);
        weighted.col(k) = std::pow(1 - p.squaredNorm(), 2) * values.col(k);
        result.load.nodes.push_back(patch[k].node);
    }
    // Damping the curved terms keeps a thin or one-sided patch from swinging, and leaves linear fields exact.
    Eigen::MatrixXd normal = weighted.lazyProduct(values.transpose());
    normal.diagonal().tail(terms - 4).array() += 1e-4 * normal(0, 0);
    const auto slopes = solve_positive(normal, Eigen::MatrixXd::Identity(terms, 4).rightCols<3>());
    if (slopes.size() == 0) return {};
    result.load.weights = slopes.transpose().lazyProduct(weighted) / result.radius;
    result.amplification = result.load.weights.norm() * result.radius * std::sqrt(static_cast<double>(used));
    return result;
}

}  // namespace

SourceLoad harmonic(const SourceSite& site) {
    const std::size_t small_patch = 30;
    const std::size_t large_patch = 60;
    const auto patch = grow_patch(site, large_patch);

    // Rows are not harmonic in anisotropic tissue.
    const bool isotropic = find_tensor(site.head.anisotropy, site.cell) == nullptr;
    const Fit small = fit(site, patch, small_patch, isotropic ? Basis::harmonic_quadratic : Basis::quadratic);
    if (isotropic) {
        const Fit large = fit(site, patch, large_patch, Basis::harmonic_cubic);
        if (large.amplification < 30 && large.radius < 0.005) return large.load;
    }
    if (small.amplification < 100) return small.load;
    if (const Fit flat = fit(site, patch, small_patch / 2, Basis::linear); flat.amplification < 100) return flat.load;
    return partial_integration(site);
}

}  // namespace headfield::forward::cg
