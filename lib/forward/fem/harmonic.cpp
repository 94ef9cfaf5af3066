#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "core/linear_algebra.hpp"
#include "forward/fem/source_models.hpp"

namespace headfield::forward::fem {
namespace {

// In a thin folded tissue a row changes from one element to the next, and a tight patch follows it best. In a thick one
// cubics gain from a wide patch, and clear of all interfaces a still wider one averages out the errors at the nodes.
constexpr std::size_t tight_patch = 30;

/// How cubics are fitted.
struct Tuning {
    std::size_t wide_patch;
    std::size_t widest_patch;
    double inner_share;  ///< of the nodes, at least, touch no other tissue
    double taper;        ///< the power by which weights fall to the rim
    double damping;
};
constexpr Tuning for_linear_elements{60, 150, 0.5, 2, 1e-4};
// Their values err less, so there is less to average out.
constexpr Tuning for_quadratic_elements{40, 60, 0.3, 4, 1e-6};

const Tuning& tuning_for(const SourceSite& site) {
    return site.space.is_quadratic() ? for_quadratic_elements : for_linear_elements;
}

// A patch that surrounds its dipole gives under 10.
constexpr double most_amplification = 100;

// Bounds on the variation of the conductivity over a patch, below which it counts as constant, and as smooth.
constexpr double constant_below = 0.01;
constexpr double smooth_below = 0.25;

struct Neighbour {
    double distance;
    Index node;
    Index cell;  ///< through which it was reached
    bool operator>(const Neighbour& other) const {
        return std::pair{distance, node} > std::pair{other.distance, other.node};
    }
};

struct Patch {
    std::vector<Neighbour> nodes;
    std::size_t inner = 0;  ///< how many touch no other tissue
};

Mat3 conductivity_in(const SourceSite& site, Index cell) {
    if (const Mat3* tensor = find_tensor(site.head.anisotropy, cell)) return *tensor;
    return tissue_of(site.head.tissues, site.mesh().labels[cell]).conductivity * Mat3::Identity();
}

/// A power of the conductivity in the dipole's cell, scaled to a determinant of 1.
Mat3 shape_power(const SourceSite& site, double power) {
    const Mat3* tensor = find_tensor(site.head.anisotropy, site.cell);
    if (tensor == nullptr) return Mat3::Identity();
    const auto [values, vectors] = symmetric_eigen3(*tensor / std::cbrt(tensor->determinant()));
    return vectors * values.array().pow(power).matrix().asDiagonal() * vectors.transpose();
}

/// The root mean square of the conductivity's change from the dipole's cell, relative to it.
double variation(const SourceSite& site, const std::vector<Neighbour>& nodes) {
    if (site.head.anisotropy.cells.empty()) return 0;
    const Mat3 own = conductivity_in(site, site.cell);
    double sum = 0;
    for (const Neighbour& neighbour : nodes) sum += (conductivity_in(site, neighbour.cell) - own).squaredNorm();
    return std::sqrt(sum / static_cast<double>(nodes.size())) / own.norm();
}

/// Nodes, nearest first among those reached through cells of the dipole's tissue. So a patch follows its
/// own bank of a sulcus.
Patch grow_patch(const SourceSite& site) {
    // Rows change least along the fibres, so the patch is longer that way. Stretching it fully, by the power -1/2,
    // leaves too few nodes across it.
    const Mat3 metric = shape_power(site, -0.25);
    const Points& positions = site.space.positions();
    thread_local std::vector<bool> seen;
    seen.resize(std::max(seen.size(), positions.size()));
    std::vector<Neighbour> frontier;
    const auto reach = [&](Index cell) {
        for (const Index node : site.space.cell(cell)) {
            if (seen[node]) continue;
            seen[node] = true;
            frontier.push_back({(metric * (positions[node] - site.position)).norm(), node, cell});
            std::push_heap(frontier.begin(), frontier.end(), std::greater{});
        }
    };
    std::vector<Neighbour> patch;
    std::size_t inner = 0;
    std::size_t wanted = tuning_for(site).widest_patch;
    for (reach(site.cell); !frontier.empty() && patch.size() < wanted;) {
        std::pop_heap(frontier.begin(), frontier.end(), std::greater{});
        patch.push_back(frontier.back());
        frontier.pop_back();
        bool on_interface = false;
        for (const Index cell : site.around[patch.back().node]) {
            if (site.same_tissue(cell)) {
                reach(cell);
            } else {
                on_interface = true;
            }
        }
        inner += on_interface ? 0 : 1;
        if (on_interface) wanted = std::min(wanted, std::max(3 * patch.size(), tuning_for(site).wide_patch));
    }
    for (const auto* list : {&patch, &frontier}) {
        for (const auto& neighbour : *list) seen[neighbour.node] = false;
    }
    return {std::move(patch), inner};
}

/// 1, x, y, z; the five harmonic quadratics; and then either the one quadratic left, or the seven harmonic cubics and
/// the four terms left.
enum class Basis { linear = 4, harmonic_quadratic = 9, quadratic = 10, harmonic_cubic = 16, cubic = 20 };

Eigen::Matrix<double, 20, 1> evaluate(Basis basis, const Vec3& p) {
    const double x = p.x();
    const double y = p.y();
    const double z = p.z();
    const double ring = x * x + y * y;
    const double square = ring + z * z;
    // Within a degree the terms have equal norms on the sphere, so that damping them favours no direction.
    const double root3 = std::sqrt(3.0);
    const double root15 = std::sqrt(15.0);
    const double first = std::sqrt(3.0 / 8) * (4 * z * z - ring);
    const double third = std::sqrt(5.0 / 8);
    const std::array<double, 20> terms{1,
                                       x,
                                       y,
                                       z,
                                       root3 * x * y,
                                       root3 * y * z,
                                       root3 * z * x,
                                       root3 / 2 * (x * x - y * y),
                                       z * z - ring / 2,
                                       basis == Basis::quadratic ? square : z * (z * z - 1.5 * ring),
                                       x * first,
                                       y * first,
                                       root15 / 2 * z * (x * x - y * y),
                                       root15 * x * y * z,
                                       third * x * (x * x - 3 * y * y),
                                       third * y * (3 * x * x - y * y),
                                       square,
                                       x * square,
                                       y * square,
                                       z * square};
    return Eigen::Matrix<double, 20, 1>::Map(terms.data());
}

struct Fit {
    SourceLoad load;
    /// How much the weights amplify errors at the nodes, relative to their spacing. Infinite for a failed fit.
    double amplification = std::numeric_limits<double>::infinity();
};

/// Weighted least squares over the first `count` nodes. The weights fall to zero at the patch's rim, so the gain does
/// not jump when a moving dipole changes nodes.
Fit fit(const SourceSite& site, const std::vector<Neighbour>& patch, std::size_t count, Basis basis) {
    const auto terms = static_cast<Eigen::Index>(basis);
    const auto used = static_cast<Eigen::Index>(std::min(count, patch.size()));
    if (used < terms + terms / 2) return {};
    const bool is_cubic = basis >= Basis::harmonic_cubic;
    Fit result;
    double radius = 0;
    for (Eigen::Index k = 0; k < used; ++k) radius = std::max(radius, patch[k].distance);
    radius *= 1.05;

    // In these coordinates a constant tensor is isotropic.
    const Mat3 unstretch = shape_power(site, -0.5);
    Eigen::MatrixXd values{terms, used};
    Eigen::MatrixXd weighted{terms, used};
    for (Eigen::Index k = 0; k < used; ++k) {
        const Vec3 p = unstretch * (site.space.positions()[patch[k].node] - site.position) / radius;
        values.col(k) = evaluate(basis, p).head(terms);
        weighted.col(k) = std::pow(1 - std::pow(patch[k].distance / radius, 2), is_cubic ? tuning_for(site).taper : 4) *
                          values.col(k);
        result.load.nodes.push_back(patch[k].node);
    }
    // Damping the curved terms keeps a thin or one-sided patch from swinging, and leaves linear fields exact.
    Eigen::MatrixXd normal = weighted.lazyProduct(values.transpose());
    normal.diagonal().tail(terms - 4).array() += (is_cubic ? tuning_for(site).damping : 1e-4) * normal(0, 0);
    const auto slopes = solve_positive(normal, Eigen::MatrixXd::Identity(terms, 4).rightCols<3>());
    if (slopes.size() == 0) return {};
    result.load.weights = slopes.transpose().lazyProduct(weighted) / radius;
    result.amplification = result.load.weights.norm() * radius * std::sqrt(static_cast<double>(used));
    result.load.weights = unstretch.lazyProduct(result.load.weights).eval();
    return result;
}

}  // namespace

SourceLoad harmonic(const SourceSite& site) {
    const auto [patch, inner] = grow_patch(site);
    const double change = variation(site, patch);
    // A coil's field drives currents whose divergence vanishes in isotropic tissue only.
    const bool has_sources = site.magnetic && find_tensor(site.head.anisotropy, site.cell) != nullptr;
    const bool is_harmonic = change < constant_below && !has_sources;
    const double inner_share = static_cast<double>(inner) / static_cast<double>(patch.size());
    if (change < smooth_below && inner_share >= tuning_for(site).inner_share) {
        const Fit large = fit(site, patch, patch.size(), is_harmonic ? Basis::harmonic_cubic : Basis::cubic);
        if (large.amplification < most_amplification) return large.load;
    }
    const Fit small = fit(site, patch, tight_patch, is_harmonic ? Basis::harmonic_quadratic : Basis::quadratic);
    if (small.amplification < most_amplification) return small.load;
    if (const Fit flat = fit(site, patch, tight_patch / 2, Basis::linear); flat.amplification < most_amplification)
        return flat.load;
    return partial_integration(site);
}

}  // namespace headfield::forward::fem
