#include "forward/expansion/boundary_fit.hpp"

#include <numbers>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "forward/sphere/closed_form.hpp"

namespace headfield::forward::expansion {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using std::numbers::pi;

constexpr int sites_per_surface = 3000;

/// A jump in potential counts as the current that it would drive this far through the worse conductor.
constexpr double jump_length = 5 * units::mm;

/// Of normal equations with a unit diagonal. The functions are nearly dependent.
constexpr double damping = 1e-12;

/// Within this angle of an electrode, closer sites take over from the evenly spread ones.
constexpr double cap_angle = 0.35;

double cap_share(double angle) {
    return angle < cap_angle ? std::pow(std::cos(pi / 2 * std::pow(angle / cap_angle, 2)), 2) : 0;
}

/// The potential of a unit current into a curved surface of 1 S/m. The normal current that it leaves on that surface
/// is bounded (Nolte and Dassios 2005, equation 26).
Jets electrode_term(const SmoothShells::Point& electrode, const Mat3& curvature, const Vec3& position) {
    const Vec3& normal = electrode.normal;
    const Mat3 saddle = curvature - curvature.trace() / 2 * (Mat3::Identity() - normal * normal.transpose());
    const Vec3 offset = position - electrode.position;
    const double r = offset.norm();
    const double depth = r - offset.dot(normal);
    const Vec3 depth_slope = offset / r - normal;
    // The saddle adds -x^T S x / (4 depth^2), at the offset x.
    const Vec3 saddle_term = saddle * offset / (4 * depth * depth);
    Eigen::Vector4d jet;
    jet << -offset / (r * r * r) + (curvature.trace() / 4 + 2 * saddle_term.dot(offset)) / depth * depth_slope -
               2 * saddle_term,
        1 / r + curvature.trace() / 4 * std::log(depth / units::cm) - saddle_term.dot(offset);
    return jet / (2 * pi);
}

Eigen::Index size_before(const std::vector<std::vector<Series>>& bases, std::ptrdiff_t shell) {
    Eigen::Index size = 0;
    for (const auto& basis : std::span{bases}.first(shell)) size += size_of(basis);
    return size;
}

VectorXd inverse_roots(const VectorXd& squares) {
    return (squares.array() > 0).select(squares.array().rsqrt(), 0);
}

MatrixXd damped(const MatrixXd& normal, const VectorXd& scales) {
    MatrixXd scaled = scales.asDiagonal() * normal * scales.asDiagonal();
    scaled.diagonal().array() += damping;
    return scaled;
}

}  // namespace

BoundaryFit::BoundaryFit(const SmoothShells& shells, SensorType type)
    : shells_{&shells},
      last_{(type == SensorType::meg ? shells.inner_count() : shells.count()) - 1},
      bases_(last_ + 1) {
    const int first = type == SensorType::meg ? last_ : 0;
    for (int shell = first; shell <= last_; ++shell) bases_[shell] = shells.global_basis(shell);
    bases_[first].resize(1);

    const Eigen::Index size = size_before(bases_, last_ + 1);
    MatrixXd normal = MatrixXd::Zero(size, size);
    for (int surface = first; surface <= last_; ++surface) {
        std::vector<Site> sites;
        for (const Vec3& direction : spiral_directions(sites_per_surface)) {
            sites.push_back(site(surface, direction, 4 * pi / sites_per_surface));
            if (surface == last_) outer_area_ += std::pow(sites.back().weight, 2);
        }
        const Conditions& own = surfaces_.emplace_back(conditions(std::move(sites), bases_));
        parallel_chunks(own.matrix.cols(), 256, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            normal.block(own.first, own.first + begin, end, end - begin) +=
                dense::inner(own.matrix.leftCols(end), own.matrix.middleCols(begin, end - begin));
        });
    }
    normal.triangularView<Eigen::StrictlyLower>() = normal.transpose();
    scales_ = inverse_roots(normal.diagonal());
    normal_equations_.emplace(damped(normal, scales_));
}

BoundaryFit::Site BoundaryFit::site(int surface, const Vec3& direction, double solid_angle) const {
    const auto point = shells_->point(surface, direction);
    return {surface, direction, point, std::sqrt(point.area * solid_angle)};
}

/// A shell's part in the jump of the normal current, and under the last surface in that of the potential.
void BoundaryFit::write(const Site& site, int shell, const Jets& jets, Eigen::Ref<MatrixXd> rows) const {
    const double weight = shell == site.surface ? site.weight : -site.weight;
    rows.row(0) = weight * shells_->conductivity(shell) * site.point.normal.transpose().lazyProduct(jets.topRows<3>());
    if (site.surface == last_) return;
    const double worse = std::min(shells_->conductivity(site.surface), shells_->conductivity(site.surface + 1));
    rows.row(1) = weight * worse / jump_length * jets.row(3);
}

BoundaryFit::Conditions BoundaryFit::conditions(std::vector<Site> sites, const Bases& bases) const {
    const int surface = sites.front().surface;
    const int sides = surface == last_ ? 1 : 2;
    const Eigen::Index first = size_before(bases, surface);
    MatrixXd matrix{sides * std::ssize(sites), size_before(bases, surface + sides) - first};
    for (Eigen::Index s = 0; s < std::ssize(sites); ++s) {
        for (int shell = surface; shell < surface + sides; ++shell) {
            const Jets jets = evaluate(bases[shell], sites[s].point.position);
            write(sites[s], shell, jets,
                  matrix.block(sides * s, size_before(bases, shell) - first, sides, jets.cols()));
        }
    }
    return {std::move(sites), first, std::move(matrix)};
}

/// Rings that crowd towards the electrode.
std::vector<BoundaryFit::Site> BoundaryFit::sites_around(int surface, const Vec3& direction) const {
    constexpr int rings = 20;
    constexpr int spokes = 16;
    const Vec3 first = direction.unitOrthogonal();
    std::vector<Site> sites;
    for (int ring = 0; ring < rings; ++ring) {
        const double along = (ring + 0.5) / rings;
        const double angle = cap_angle * along * along;
        const double solid_angle = std::sin(angle) * (2 * cap_angle * along / rings) * (2 * pi / spokes);
        for (int spoke = 0; spoke < spokes; ++spoke) {
            const Vec3 way = Eigen::AngleAxisd{pi * (2 * spoke + ring % 2) / spokes, direction} * first;
            sites.push_back(
                site(surface, std::cos(angle) * direction + std::sin(angle) * way, cap_share(angle) * solid_angle));
        }
    }
    return sites;
}

/// The same conditions on all the local functions, and in a last column what the electrode's own term leaves of them.
MatrixXd BoundaryFit::with_electrode(const Conditions& global, const Bases& local, const Vec3& direction) const {
    const Conditions own = conditions(global.sites, local);
    MatrixXd all = MatrixXd::Zero(own.matrix.rows(), size_before(local, last_ + 1) + 1);
    all.middleCols(own.first, own.matrix.cols()) = own.matrix;
    const int surface = own.sites.front().surface;
    if (surface < last_ - 1) return all;
    const auto electrode = shells_->point(last_, direction);
    const Mat3 curvature = shells_->curvature(last_, direction);
    const Eigen::Index sides = all.rows() / std::ssize(own.sites);
    for (Eigen::Index s = 0; s < std::ssize(own.sites); ++s) {
        const Site& site = own.sites[s];
        // The term has no value at the electrode itself, where an evenly spread site has no weight anyway.
        if (surface == last_ && (site.direction - direction).norm() < 1e-5) continue;
        auto rows = all.block(sides * s, all.cols() - 1, sides, 1);
        write(site, last_, electrode_term(electrode, curvature, site.point.position) / shells_->conductivity(last_),
              rows);
        if (surface == last_) rows(0, 0) += site.weight / outer_area_;
    }
    return all;
}

MatrixXd BoundaryFit::global_fit(MatrixXd projections) const {
    projections = scales_.asDiagonal() * projections;
    return scales_.asDiagonal() * normal_equations_->solve(std::move(projections));
}

/// Each local function first sheds what the global ones can stand for. So the two kinds are fitted together, though the
/// large system is factorised only once.
Coefficients BoundaryFit::electrode(const Vec3& position) const {
    const Vec3 direction = shells_->direction_of(position);
    Bases local;
    for (int shell = 0; shell <= last_; ++shell) local.push_back(shells_->local_basis(shell, direction));
    const Eigen::Index count = size_before(local, last_ + 1);

    struct Part {
        const Conditions* global;
        MatrixXd local;
        VectorXd shares;
    };
    std::vector<Part> parts;
    std::vector<Conditions> caps;
    caps.reserve(surfaces_.size());
    for (const Conditions& spread : surfaces_) {
        VectorXd shares{spread.matrix.rows()};
        for (Eigen::Index row = 0; row < shares.size(); ++row) {
            const Vec3& own = spread.sites[row * std::ssize(spread.sites) / shares.size()].direction;
            shares[row] = 1 - cap_share(2 * std::asin(std::min((own - direction).norm() / 2, 1.0)));
        }
        parts.push_back({&spread, with_electrode(spread, local, direction), shares});
        const auto& cap = caps.emplace_back(conditions(sites_around(spread.sites.front().surface, direction), bases_));
        parts.push_back({&cap, with_electrode(cap, local, direction), VectorXd::Ones(cap.matrix.rows())});
    }

    MatrixXd shed = MatrixXd::Zero(scales_.size(), count + 1);
    VectorXd squares = VectorXd::Zero(count);
    for (const auto& [global, own, shares] : parts) {
        const MatrixXd weighted = shares.asDiagonal() * own;
        shed.middleRows(global->first, global->matrix.cols()) += dense::inner(global->matrix, weighted);
        squares += weighted.cwiseProduct(own).colwise().sum().head(count);
    }
    shed = global_fit(std::move(shed));
    MatrixXd normal = MatrixXd::Zero(count + 1, count + 1);
    for (auto& [global, own, shares] : parts) {
        own -= dense::product(global->matrix, shed.middleRows(global->first, global->matrix.cols()));
        own = shares.cwiseSqrt().asDiagonal() * own;
        normal += dense::inner(own, own);
    }
    const VectorXd scales = inverse_roots(squares);
    VectorXd weights = VectorXd::Ones(count + 1);
    weights.head(count) = -(scales.asDiagonal() * dense::Lu{damped(normal.topLeftCorner(count, count), scales)}.solve(
                                                      scales.cwiseProduct(normal.col(count).head(count))));
    const VectorXd global = -dense::product(shed, weights);

    const int inner = shells_->inner_count();
    Coefficients found{VectorXd{size_before(bases_, inner) + size_before(local, inner)}, 0};
    for (int shell = 0; shell < inner; ++shell) {
        found.values.segment(size_before(bases_, shell) + size_before(local, shell),
                             size_of(bases_[shell]) + size_of(local[shell]))
            << global.segment(size_before(bases_, shell), size_of(bases_[shell])),
            weights.segment(size_before(local, shell), size_of(local[shell]));
    }
    for (const Part& part : parts) found.misfit += dense::product(part.local, weights).squaredNorm();
    // Beside a unit current that is spread over the scalp.
    found.misfit = std::sqrt(found.misfit * outer_area_);
    return found;
}

Coefficients BoundaryFit::coil(const std::vector<CoilPoint>& coil) const {
    const auto& [sites, first, matrix] = surfaces_.front();
    VectorXd outflow{matrix.rows()};
    double square = 0;
    for (Eigen::Index s = 0; s < outflow.size(); ++s) {
        const Vec3 current = sites[s].weight * shells_->conductivity(last_) *
                             sarvas_gain(shells_->centre(), coil, sites[s].point.position);
        outflow[s] = current.dot(sites[s].point.normal);
        square += current.squaredNorm();
    }
    const VectorXd values = -global_fit(dense::inner(matrix, outflow));
    return {values, square > 0 ? (dense::product(matrix, values) + outflow).norm() / std::sqrt(square) : 0};
}

}  // namespace headfield::forward::expansion
