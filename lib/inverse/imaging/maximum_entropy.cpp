#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "inverse/imaging/imaging.hpp"
#include "inverse/imaging/parcels.hpp"
#include "inverse/overlap.hpp"

// Each parcel k is silent, or with the chance alpha_k has Gaussian activity of covariance eta_k W_k W_k^T. Of all the
// distributions whose mean explains a sample m up to its noise, the nearest to that prior follows from the maximum of
//     D(lambda) = lambda . m - |lambda|^2 / 2 - sum_k ln(1 - alpha_k + alpha_k exp(|B_k^T lambda|^2 / 2)),
// with B_k = sqrt(eta_k) G_k W_k. Its mean is j_k = a_k sqrt(eta_k) W_k B_k^T lambda, where a_k is the chance that the
// parcel is then active. A minimum norm of the sample gives alpha and eta.
namespace headfield::inverse {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

double knob(const char* name, double usual) {
    const char* t = std::getenv(name);
    return t ? std::atof(t) : usual;
}

struct Parcel {
    Rows sources;
    MatrixXd modes = {};     ///< W
    Eigen::Index first = 0;  ///< of its columns among all parcels'
    Eigen::Index count = 0;
};

struct Parcellation {
    std::vector<Parcel> parcels;
    MatrixXd gains;  ///< G_k W_k side by side; if the orientation is free, those of x, y and z in turn
};

/// How much of the strongest patterns each source can explain (Mattout et al. 2005).
VectorXd prelocalisation(const forward::LeadField& lead_field, const Measurement& measurement,
                         Orientation orientation) {
    MatrixXd patterns = principal_components(measurement.whitened);
    const Eigen::ArrayXd sizes = patterns.colwise().norm();
    patterns.conservativeResize(Eigen::NoChange, std::min<Eigen::Index>((sizes > 0.3 * sizes[0]).count(), 5));
    patterns.colwise().normalize();
    return overlaps_with(source_bases(lead_field, measurement, orientation), whole(patterns)).total;
}

Parcellation parcellate(const ImagingGains& gains, const SourceSpace& sources, const VectorXd& scores, bool is_fixed) {
    const double radius = knob("K_RADIUS", 20) * units::mm;
    const double smoothness = knob("K_SMOOTH", 10) * units::mm;
    const SourceGraph graph = source_graph(sources);
    Parcellation all;
    for (auto& members : grow_parcels(sources.positions, graph, scores, radius))
        all.parcels.push_back({std::move(members)});
    parallel_for(std::ssize(all.parcels), 1, [&](std::ptrdiff_t k) {
        all.parcels[k].modes = smooth_modes(sources.positions, graph, all.parcels[k].sources, smoothness);
    });
    const int directions = is_fixed ? 1 : 3;
    Eigen::Index columns = 0;
    for (Parcel& parcel : all.parcels) {
        parcel.count = directions * parcel.modes.cols();
        parcel.first = std::exchange(columns, columns + parcel.count);
    }
    all.gains.resize(gains.whitened.rows(), columns);
    parallel_for(std::ssize(all.parcels), 1, [&](std::ptrdiff_t k) {
        const auto& [members, modes, first, count] = all.parcels[k];
        MatrixXd along{all.gains.rows(), std::ssize(members)};
        for (int axis = 0; axis < directions; ++axis) {
            for (Eigen::Index i = 0; i < along.cols(); ++i)
                along.col(i) = gains.of(members[i]) * (is_fixed ? sources.normals[members[i]] : Vec3::Unit(axis));
            all.gains.middleCols(first + axis * modes.cols(), modes.cols()) = dense::product(along, modes);
        }
    });
    return all;
}

/// Maximises D, which is concave, by Newton's method.
class Dual {
public:
    Dual(const std::vector<Parcel>& parcels, MatrixXd b, VectorXd alphas, VectorXd m)
        : parcels_{parcels}, b_{std::move(b)}, alphas_{std::move(alphas)}, m_{std::move(m)} {}

    /// a_k B_k^T lambda, side by side.
    VectorXd solve() const {
        Point here = at(VectorXd::Zero(m_.size()));
        for (int iteration = 0; iteration < 100; ++iteration) {
            const VectorXd gradient = m_ - here.lambda - b_ * here.weighted;
            const MatrixXd step = solve_positive(curvature(here), gradient);
            if (step.size() == 0 || gradient.dot(step.col(0)) < 1e-8 * std::max(here.value, 1e-30)) break;
            Point next = at(here.lambda + step);
            for (double length = 0.5; !(next.value > here.value) && length > 1e-6; length /= 2)
                next = at(here.lambda + length * step);
            if (!(next.value > here.value)) break;
            here = std::move(next);
        }
        return here.weighted;
    }

private:
    struct Point {
        VectorXd lambda;
        VectorXd overlaps;  ///< B^T lambda
        VectorXd weighted;  ///< those times a_k
        VectorXd active;    ///< a_k
        double value;
    };

    Point at(const VectorXd& lambda) const {
        Point point{lambda, b_.transpose() * lambda, VectorXd{b_.cols()}, alphas_,
                    lambda.dot(m_) - lambda.squaredNorm() / 2};
        for (Eigen::Index k = 0; k < alphas_.size(); ++k) {
            const auto own = point.overlaps.segment(parcels_[k].first, parcels_[k].count);
            const double energy = own.squaredNorm() / 2;
            const double sum = alphas_[k] + (1 - alphas_[k]) * std::exp(-energy);
            point.value -= energy + std::log(sum);
            point.active[k] = alphas_[k] / sum;
            point.weighted.segment(parcels_[k].first, parcels_[k].count) = point.active[k] * own;
        }
        return point;
    }

    /// I + sum_k a_k B_k B_k^T + a_k (1 - a_k) (B_k B_k^T lambda) (B_k B_k^T lambda)^T
    MatrixXd curvature(const Point& point) const {
        MatrixXd root{b_.rows(), b_.cols() + alphas_.size()};
        for (Eigen::Index k = 0; k < alphas_.size(); ++k) {
            const auto& [members, modes, first, count] = parcels_[k];
            const double a = point.active[k];
            root.middleCols(first, count) = std::sqrt(a) * b_.middleCols(first, count);
            root.col(b_.cols() + k) = std::sqrt(a * std::max(1 - a, 0.0)) * b_.middleCols(first, count) *
                                      point.overlaps.segment(first, count);
        }
        return dense::outer(root, root) + MatrixXd::Identity(b_.rows(), b_.rows());
    }

    const std::vector<Parcel>& parcels_;
    MatrixXd b_;
    VectorXd alphas_;
    VectorXd m_;
};

/// `minimum_norm` has three values for each source, and `noise` is the deviation of the sample's.
VectorXd entropy_estimate(const Parcellation& all, const VectorXd& sample, const VectorXd& minimum_norm, double noise,
                          bool is_fixed) {
    const double prior_share = knob("K_ETA", 0.05);
    VectorXd etas{std::ssize(all.parcels)};
    for (Eigen::Index k = 0; k < etas.size(); ++k) {
        etas[k] = 0;
        for (const auto s : all.parcels[k].sources) etas[k] += minimum_norm.segment<3>(3 * s).squaredNorm();
        etas[k] /= static_cast<double>(all.parcels[k].sources.size());
    }
    VectorXd values = VectorXd::Zero(minimum_norm.size() / 3);
    if (!(etas.maxCoeff() > 0)) return values;
    const VectorXd alphas = ((etas / etas.maxCoeff()).array().pow(knob("K_POW", 0.5)) * knob("K_ALPHA", 1)).max(1e-12);
    etas *= prior_share;
    MatrixXd b = all.gains;
    for (Eigen::Index k = 0; k < etas.size(); ++k)
        b.middleCols(all.parcels[k].first, all.parcels[k].count) *= std::sqrt(etas[k]) / noise;
    const VectorXd weighted = Dual{all.parcels, std::move(b), alphas, sample / noise}.solve();
    for (Eigen::Index k = 0; k < etas.size(); ++k) {
        const auto& [members, modes, first, count] = all.parcels[k];
        const MatrixXd moments =
            std::sqrt(etas[k]) * modes.lazyProduct(MatrixXd::Map(&weighted[first], modes.cols(), count / modes.cols()));
        values(members) = is_fixed ? VectorXd{moments.col(0)} : VectorXd{moments.rowwise().norm()};
    }
    return values;
}

}  // namespace

MatrixXd cmem_estimates(const ImagingGains& gains, const forward::LeadField& lead_field, const Measurement& measurement,
                        const ImagingSettings& settings) {
    // No head model explains a sample better than this, however little noise it has.
    const double best_snr = measurement.has_noise_covariance ? knob("K_SNR", 10) : 3;
    const bool is_fixed = settings.orientation == Orientation::fixed;
    const Parcellation all =
        parcellate(gains, lead_field.sources, prelocalisation(lead_field, measurement, settings.orientation), is_fixed);
    const Filters filters =
        mne_filters(gains, lead_field, measurement, {.snr = knob("K_MSNR", 3), .depth = knob("K_DEPTH", 0.5)});
    MatrixXd values{std::ssize(lead_field.sources.positions), measurement.whitened.cols()};
    Progress progress{"maximum entropy", measurement.times.size()};
    parallel_for(values.cols(), 1, [&](std::ptrdiff_t t) {
        const VectorXd sample = measurement.whitened.col(t);
        const double noise =
            std::max(measurement.has_noise_covariance ? 1.0 : 0.0, sample.norm() / std::sqrt(sample.size()) / best_snr);
        values.col(t) = entropy_estimate(all, sample, dense::inner(filters, sample), noise, is_fixed);
        progress.advance();
    });
    return values;
}

}  // namespace headfield::inverse
