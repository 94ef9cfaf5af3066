#include <algorithm>
#include <cmath>
#include <optional>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "inverse/imaging/imaging.hpp"
#include "inverse/imaging/parcels.hpp"
#include "inverse/imaging/patch_scan.hpp"
#include "inverse/overlap.hpp"

// Each parcel k is silent, or with the chance alpha_k has Gaussian activity of covariance eta_k W_k W_k^T. Of all the
// distributions whose mean explains a sample m up to its noise, the nearest to that prior follows from the maximum of
//     D(lambda) = lambda . m - |lambda|^2 / 2 - sum_k ln(1 - alpha_k + alpha_k exp(|B_k^T lambda|^2 / 2)),
// with B_k = sqrt(eta_k) G_k W_k. Its mean is j_k = a_k sqrt(eta_k) W_k B_k^T lambda, where a_k is the chance that the
// parcel is then active. Patches that explain the sample are parcels too, which overlap the others and whose one mode
// is their shape. A minimum norm of what they leave gives the others' alpha and eta.
namespace headfield::inverse {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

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

Parcellation parcellate(const ImagingGains& gains, const SourceSpace& sources, const SourceGraph& graph,
                        const VectorXd& scores, bool is_fixed) {
    constexpr double radius = 20 * units::mm;
    constexpr double smoothness = 10 * units::mm;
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

/// How likely each parcel is to be active, and its variance if it is.
struct Reference {
    VectorXd alphas;
    VectorXd etas;
};

/// `minimum_norm` has three values for each source.
Reference reference_from(const std::vector<Parcel>& parcels, const VectorXd& minimum_norm) {
    constexpr double prior_share = 0.05;  // of the minimum norm's mean square
    VectorXd squares = VectorXd::Zero(std::ssize(parcels));
    for (Eigen::Index k = 0; k < squares.size(); ++k) {
        for (const auto s : parcels[k].sources) squares[k] += minimum_norm.segment<3>(3 * s).squaredNorm();
        squares[k] /= static_cast<double>(parcels[k].sources.size());
    }
    return {(squares / std::max(squares.maxCoeff(), 1e-300)).cwiseSqrt().cwiseMax(1e-12), prior_share * squares};
}

/// Appends them as parcels, and gives the amplitudes with which they best explain the sample.
VectorXd add_patches(Parcellation& all, const std::vector<Patch>& patches, const ImagingGains& gains,
                     const Points& normals, const VectorXd& sample) {
    if (patches.empty()) return {};
    MatrixXd patterns = MatrixXd::Zero(sample.size(), std::ssize(patches));
    for (Eigen::Index k = 0; k < patterns.cols(); ++k) {
        const auto& [sources, chances, area] = patches[k];
        for (Eigen::Index i = 0; i < chances.size(); ++i)
            patterns.col(k) += gains.of(sources[i]) * (chances[i] * normals[sources[i]]);
        all.parcels.push_back({sources, chances, all.gains.cols() + k, 1});
    }
    all.gains.conservativeResize(Eigen::NoChange, all.gains.cols() + patterns.cols());
    all.gains.rightCols(patterns.cols()) = patterns;
    const MatrixXd amplitudes = solve_positive(dense::inner(patterns, patterns), dense::inner(patterns, sample));
    return amplitudes.size() == 0 ? VectorXd::Zero(patterns.cols()) : VectorXd{amplitudes};
}

/// Adds each parcel's mean to `values`. The sample's noise has this deviation.
void add_means(Eigen::Ref<VectorXd> values, Parcellation all, const Reference& reference, const VectorXd& sample,
               double noise, bool is_fixed) {
    const auto& [alphas, etas] = reference;
    for (Eigen::Index k = 0; k < etas.size(); ++k)
        all.gains.middleCols(all.parcels[k].first, all.parcels[k].count) *= std::sqrt(etas[k]) / noise;
    const VectorXd weighted = Dual{all.parcels, std::move(all.gains), alphas, sample / noise}.solve();
    for (Eigen::Index k = 0; k < etas.size(); ++k) {
        const auto& [members, modes, first, count] = all.parcels[k];
        const MatrixXd moments =
            std::sqrt(etas[k]) * modes.lazyProduct(MatrixXd::Map(&weighted[first], modes.cols(), count / modes.cols()));
        values(members) += is_fixed ? VectorXd{moments.col(0)} : VectorXd{moments.rowwise().norm()};
    }
}

}  // namespace

Estimates cmem_estimates(const ImagingGains& gains, const forward::LeadField& lead_field,
                         const Measurement& measurement, const ImagingSettings& settings) {
    // No head model explains a sample better than this, however little noise it has.
    const double best_snr = measurement.has_noise_covariance ? 10 : 3;
    const double known_noise = measurement.has_noise_covariance ? 1 : 0;
    const bool is_fixed = settings.orientation == Orientation::fixed;
    const SourceSpace& sources = lead_field.sources;
    const SourceGraph graph = source_graph(sources);
    const Parcellation parcels =
        parcellate(gains, sources, graph, prelocalisation(lead_field, measurement, settings.orientation), is_fixed);
    const auto scan = is_fixed ? std::make_optional<PatchScan>(gains, sources, graph) : std::nullopt;
    const Filters filters = mne_filters(gains, lead_field, measurement, {.snr = 3, .depth = 0.5});

    Estimates estimates{MatrixXd::Zero(std::ssize(sources.positions), measurement.whitened.cols())};
    estimates.patches.resize(estimates.values.cols());
    Progress progress{"maximum entropy", measurement.times.size()};
    parallel_for(estimates.values.cols(), 1, [&](std::ptrdiff_t t) {
        const VectorXd sample = measurement.whitened.col(t);
        progress.advance();
        if (sample.isZero(0)) return;
        if (scan) estimates.patches[t] = scan->explain(sample, known_noise);
        Parcellation all = parcels;
        const VectorXd amplitudes = add_patches(all, estimates.patches[t], gains, sources.normals, sample);
        const VectorXd left = sample - all.gains.rightCols(amplitudes.size()) * amplitudes;
        Reference reference = reference_from(all.parcels, dense::inner(filters, left));
        reference.alphas.tail(amplitudes.size()).setOnes();
        reference.etas.tail(amplitudes.size()) = amplitudes.cwiseAbs2();
        const double noise = std::max(known_noise, sample.norm() / std::sqrt(sample.size()) / best_snr);
        add_means(estimates.values.col(t), std::move(all), reference, sample, noise, is_fixed);
    });
    return estimates;
}

}  // namespace headfield::inverse
