#include "inverse/uncertainty/credible.hpp"

#include <algorithm>
#include <cmath>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "inverse/dipoles/fit_statistics.hpp"
#include "inverse/dipoles/gauss_newton.hpp"
#include "inverse/dipoles/refinement.hpp"
#include "inverse/overlap.hpp"
#include "inverse/uncertainty/grey_source.hpp"

// With J the slopes of the whitened readings by the positions, less what the moments can take up, a least-squares fit
// errs by (J^T J)^-1 J^T (noise + N theta). Its covariance is therefore
//     s^2 (J^T J)^-1 + A A^T,    A = (J^T J)^-1 J^T N,
// for noise of variance s^2. The samples of a window are stacked, after reducing them to the dipoles' time courses.
// Three terms are added for what that first order misses. Their sizes make the region hold 95% in a real head.
namespace headfield::inverse {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A nuisance moves a fit along a bent path, and so also by this share of its variance along each axis.
constexpr double sideways = 0.4 * 0.4;

/// Samples that were fitted together.
struct SampleSpan {
    Eigen::Index first;
    Eigen::Index count;
};

std::vector<SampleSpan> spans_of(const DipoleFit& fit) {
    std::vector<SampleSpan> spans;
    for (Eigen::Index t = 0; t < std::ssize(fit.times); ++t) {
        if (t == 0 || fit.motion == Motion::moving || (!fit.trials.empty() && fit.trials[t] != fit.trials[t - 1]))
            spans.push_back({t, 0});
        ++spans.back().count;
    }
    return spans;
}

/// One whitened pattern of a dipole, which it makes with one time course.
struct Term {
    Eigen::Index dipole;
    VectorXd course;  ///< of unit length
    VectorXd y;
    MatrixXd by_position;
    MatrixXd shared;  ///< the nuisances that all dipoles have in common
    MatrixXd own;     ///< its own, which are all of the anatomy
};
constexpr Eigen::Index own_nuisances = 4;

struct SpanModel {
    MatrixXd bases;           ///< rank x (3 * dipoles)
    std::vector<Term> terms;  ///< the strongest of each dipole, and then any others
    MatrixXd amplitudes;      ///< dipoles x samples: in units of the strongest term
};

/// The variance of the noise at which a residual is as large as N N^T and it together predict. The arguments are along
/// the eigenvectors of N N^T, and the columns of `free` were fitted.
double noise_variance(const VectorXd& residual, const MatrixXd& free, const VectorXd& eigenvalues, double freedom,
                      double least) {
    const auto chi_square = [&](double variance) {
        const VectorXd weights = (eigenvalues.array() + variance).rsqrt();
        return left_by(weights.asDiagonal() * free, weights.cwiseProduct(residual)).squaredNorm();
    };
    double most = std::max(residual.squaredNorm() / freedom, least);
    if (chi_square(least) <= freedom) return least;
    while (most > 1.02 * least) {
        const double middle = std::sqrt(least * most);
        (chi_square(middle) > freedom ? least : most) = middle;
    }
    return most;
}

class Judge {
public:
    Judge(const DipoleFit& fit, const forward::ForwardModel& model, const forward::LeadField& lead_field,
          const Measurement& measurement, const Priors& priors, const SolveSlopes& solve)
        : fit_{fit},
          anatomy_{model.anatomy()},
          measurement_{measurement},
          priors_{priors},
          count_{std::ssize(fit.dipoles) / std::ssize(fit.times)},
          centre_{forward::centre_of(anatomy_)},
          refiner_{model, measurement, centre_, false},
          grey_{lead_field, measurement, anatomy_},
          anchors_{needs(), measurement.sensors, solve} {}

    /// Fills in the dipoles of a span, and gives a probability for each number, which may be empty.
    std::vector<GreyProbability> judge(SampleSpan span, std::vector<Credible>& all) const {
        const SpanModel model = model_of(span);
        const auto [inverse, effects] = position_errors(model);
        auto causes = nuisance_causes(std::ssize(measurement_.gain_rows));
        causes.resize(effects.cols(), Cause::anatomy);
        const MatrixXd residual =
            dense::product(measurement_.whitener, fit_.measured.middleCols(span.first, span.count) -
                                                      fit_.fitted.middleCols(span.first, span.count));
        const double freedom = std::max(static_cast<double>(residual.rows() - 6 * count_), 1.0);
        const double limit = limit_of_three(0.05, true, freedom);
        const double for_unknown_noise = limit_of_three(0.05, measurement_.has_noise_covariance, freedom) / limit;

        std::vector<GreyProbability> probabilities(count_);
        for (Eigen::Index d = 0; d < count_; ++d) {
            const FittedDipole& fitted = dipole_at(span.first, d);
            const auto [pattern, variance] = pattern_of(model, d, residual, freedom);
            const Mat3 per_variance = inverse.block<3, 3>(3 * d, 3 * d);
            const Mat3 of_noise = for_unknown_noise * variance * per_variance;
            const MatrixXd own = effects.middleRows<3>(3 * d);
            const Mat3 of_nuisances = dense::outer(own, own) + sideways * own.squaredNorm() * Mat3::Identity();
            const Mat3 of_rest = priors_.mesh * priors_.mesh * Mat3::Identity() +
                                 smooth_variance(pattern.y, variance, freedom) * per_variance;
            Credible credible{axes_of(limit * (of_noise + of_nuisances + of_rest), fitted.confidence),
                              (1 + 3 * sideways) * variances_by_cause(own, causes)};
            credible.shares[static_cast<int>(Cause::anatomy)] += of_rest.trace();
            credible.shares[static_cast<int>(Cause::noise)] = std::max(of_noise.trace(), 1e-30);
            credible.shares /= credible.shares.sum();
            auto found = grey_.posterior(pattern, fitted.dipole.position, credible.axes);
            if (found) probabilities[d] = std::move(found->probability);
            for (Eigen::Index t = 0; t < span.count; ++t) {
                const double size = model.amplitudes(d, t);
                if (found) {
                    const auto& [dipole, lower, upper, probability] = found->best;
                    credible.grey = {
                        {dipole.position, size * dipole.moment}, std::abs(size) * lower, std::abs(size) * upper, 0};
                }
                all[(span.first + t) * count_ + d] = credible;
            }
        }
        return probabilities;
    }

private:
    const FittedDipole& dipole_at(Eigen::Index sample, Eigen::Index number) const {
        return fit_.dipoles[sample * count_ + number];
    }

    /// What neither the noise nor a nuisance explains is an error of the model. That is smooth, and so moves a fit as
    /// would white noise of this far greater variance.
    double smooth_variance(const VectorXd& pattern, double variance, double freedom) const {
        constexpr double patterns_of_error = 4;
        constexpr double most_share = 0.25;  // of the data; more is a noise covariance that is too small
        if (!measurement_.has_noise_covariance || (priors_.anatomy == 0 && priors_.mesh == 0)) return 0;
        return std::min((variance - 1) * freedom, most_share * most_share * pattern.squaredNorm()) / patterns_of_error;
    }

    /// The grey matter's conductivity acts on a source inside it, wherever the fit has ended.
    std::vector<Anchors::Need> needs() const {
        std::vector<Anchors::Need> all;
        for (const SampleSpan& span : spans_of(fit_)) {
            for (Eigen::Index d = 0; d < count_; ++d) {
                const FittedDipole& fitted = dipole_at(span.first, d);
                all.push_back({grey_.near(fitted.dipole.position), fitted.confidence.col(0).norm()});
            }
        }
        return all;
    }

    /// How a dipole's pattern changes with its place, as its moment follows. Unlike the slope at one moment, that does
    /// not jump between tissues.
    MatrixXd position_slopes(const Site& site, const MatrixXd& patterns) const {
        MatrixXd slopes = MatrixXd::Zero(patterns.rows(), 3 * patterns.cols());
        for (int axis = 0; axis < 3; ++axis) {
            Points ends;
            for (const double sign : {1, -1}) {
                const Vec3 end = site.position + sign * slope_probe * Vec3::Unit(axis);
                ends.push_back(anatomy_.inside_skull(end) ? end : site.position);
            }
            if (ends[0] == ends[1]) continue;
            const Sites there = refiner_.sites_at(ends, site.basis.directions);
            const auto explained = [&](const Site& end) -> MatrixXd {
                return end.basis.columns.lazyProduct(dense::inner(end.basis.columns, patterns));
            };
            slopes(Eigen::indexing::all, Eigen::seqN(axis, patterns.cols(), 3)) =
                (explained(there[0]) - explained(there[1])) / (ends[0] - ends[1]).norm();
        }
        return slopes;
    }

    SpanModel model_of(SampleSpan span) const {
        const MatrixXd& whitener = measurement_.whitener;
        // The shapes of the outer tissues matter less to MEG.
        const double shift = priors_.anatomy * (weakest_direction(measurement_.sensors) > 0.01 ? 0.5 : 1);
        SpanModel model{{whitener.rows(), 3 * count_}, std::vector<Term>(count_), {count_, span.count}};
        for (Eigen::Index d = 0; d < count_; ++d) {
            const Site site = refiner_.sites_at({dipole_at(span.first, d).dipole.position}).front();
            const forward::Gain gain = refiner_.gain(site.position);
            const forward::Gain whitened = dense::product(whitener, gain);
            model.bases.middleCols<3>(3 * d) = site.basis.columns;
            MatrixXd moments{3, span.count};
            for (Eigen::Index t = 0; t < span.count; ++t) moments.col(t) = dipole_at(span.first + t, d).dipole.moment;
            const Svd svd = thin_svd(dense::product(dense::inner(site.basis.columns, whitened), moments));
            const Eigen::Index kept = svd.values.size() > 1 && svd.values[1] > 0.3 * svd.values[0] ? 2 : 1;
            const MatrixXd strongest = dense::product(moments, svd.v.leftCols(kept));
            const MatrixXd patterns = dense::product(whitened, strongest);
            const MatrixXd slopes = position_slopes(site, patterns);
            for (Eigen::Index t = 0; t < span.count; ++t) {
                const double size = svd.v.row(t).cwiseProduct(svd.values.transpose()).norm();
                model.amplitudes(d, t) = std::copysign(size, svd.v(t, 0)) / std::max(svd.values[0], 1e-100);
            }
            for (Eigen::Index k = 0; k < kept; ++k) {
                const DipoleSlopes own = anchors_.slopes_of({site.position, strongest.col(k)}, gain);
                Term term{d,
                          svd.v.col(k),
                          patterns.col(k),
                          slopes.middleCols<3>(3 * k),
                          dense::product(whitener, nuisance_patterns(own, measurement_.sensors, centre_, priors_)),
                          MatrixXd::Zero(whitener.rows(), own_nuisances)};
                term.own.leftCols<3>() = shift * term.by_position;
                // The fit leaves out the direction that MEG barely sees, and the source need not.
                if (site.basis.directions == 2) {
                    const Vec3 silent = site.basis.to_moment.col(0).cross(site.basis.to_moment.col(1)).normalized();
                    term.own.col(3) = strongest.col(k).norm() * whitened * silent;
                }
                (k == 0 ? model.terms[d] : model.terms.emplace_back()) = std::move(term);
            }
        }
        return model;
    }

    /// N for the sum of the terms with these weights.
    MatrixXd nuisances_of(const SpanModel& model, const VectorXd& course) const {
        const auto shared = model.terms.front().shared.cols();
        MatrixXd all = MatrixXd::Zero(model.bases.rows(), shared + own_nuisances * count_);
        for (const Term& term : model.terms) {
            const double weight = term.course.dot(course);
            all.leftCols(shared) += weight * term.shared;
            all.middleCols<own_nuisances>(shared + own_nuisances * term.dipole) += weight * term.own;
        }
        return all;
    }

    MatrixXd slopes_of(const SpanModel& model, const VectorXd& course) const {
        MatrixXd all = MatrixXd::Zero(model.bases.rows(), 3 * count_);
        for (const Term& term : model.terms)
            all.middleCols<3>(3 * term.dipole) += term.course.dot(course) * term.by_position;
        return all;
    }

    /// (J^T J)^-1 and A.
    std::pair<MatrixXd, MatrixXd> position_errors(const SpanModel& model) const {
        MatrixXd courses{model.terms.front().course.size(), std::ssize(model.terms)};
        for (Eigen::Index k = 0; k < courses.cols(); ++k) courses.col(k) = model.terms[k].course;
        courses = orthonormal_span(courses);
        // However little the data tell, the source is in the head.
        constexpr double head_radius = 100 * units::mm;
        const double noise = measurement_.has_noise_covariance ? 1 : model.terms.front().y.squaredNorm() * 1e-6;
        MatrixXd information = noise / (head_radius * head_radius) * MatrixXd::Identity(3 * count_, 3 * count_);
        MatrixXd pulls = MatrixXd::Zero(3 * count_, model.terms.front().shared.cols() + own_nuisances * count_);
        for (Eigen::Index k = 0; k < courses.cols(); ++k) {
            const MatrixXd j = left_by(model.bases, slopes_of(model, courses.col(k)));
            information += dense::inner(j, j);
            pulls += dense::inner(j, nuisances_of(model, courses.col(k)));
        }
        const MatrixXd inverse = inverse_information(information);
        return {inverse, dense::product(inverse, pulls)};
    }

    /// What the samples hold with one dipole's time course, and the variance of the noise in that.
    std::pair<UncertainPattern, double> pattern_of(const SpanModel& model, Eigen::Index d, const MatrixXd& residual,
                                                   double freedom) const {
        const Term& term = model.terms[d];
        const VectorXd left = residual * term.course;
        const MatrixXd slopes = slopes_of(model, term.course);
        MatrixXd free{left.size(), 6 * count_};
        free << model.bases, slopes;

        MatrixXd n = nuisances_of(model, term.course);
        // A source of the lead field has all three directions, and stands for all the places nearer to it than to
        // another.
        n.col(term.shared.cols() + own_nuisances * d + 3).setZero();
        n.conservativeResize(Eigen::NoChange, n.cols() + 3);
        n.rightCols<3>() = grey_.spacing() / 2 * term.by_position;
        const VectorXd a = dense::inner(n, term.y) / std::max(term.y.squaredNorm(), 1e-100);
        n -= dense::outer(term.y, a);

        auto [values, vectors] = symmetric_eigen(dense::outer(n, n));
        values = values.cwiseMax(0);
        const double least = measurement_.has_noise_covariance ? 1 : 1e-10 * (term.y + left).squaredNorm() + 1e-100;
        const double variance =
            noise_variance(dense::inner(vectors, left), dense::inner(vectors, free), values, freedom, least);
        const MatrixXd whitener = (values.array() + variance).rsqrt().matrix().asDiagonal() * vectors.transpose();
        free.middleCols<3>(3 * d).setZero();
        free.middleCols<3>(3 * (count_ + d)).setZero();
        // The gain of a source changes with its place between two folds, and with errors in those.
        const double local_size = std::hypot(0.1, priors_.anatomy / (12 * units::mm));
        return {{term.y + left, left_by(dense::product(whitener, free), whitener), dense::product(n, a),
                 a.squaredNorm() + local_size * local_size},
                variance};
    }

    /// Of the ellipsoid with this matrix, enlarged where it does not hold that of the noise alone.
    static Mat3 axes_of(const Mat3& matrix, const Mat3& confidence) {
        const auto lack = symmetric_eigen3(confidence * confidence.transpose() - matrix);
        return semi_axes(matrix + lack.vectors * lack.values.cwiseMax(0).asDiagonal() * lack.vectors.transpose());
    }

    const DipoleFit& fit_;
    const Anatomy& anatomy_;
    const Measurement& measurement_;
    const Priors& priors_;
    Eigen::Index count_;  ///< of dipoles at each sample
    Vec3 centre_;
    DipoleRefiner refiner_;
    GreySources grey_;
    Anchors anchors_;
};

}  // namespace

Uncertainty uncertainty_of(const DipoleFit& fit, const forward::ForwardModel& model,
                           const forward::LeadField& lead_field, const Measurement& measurement, const Priors& priors,
                           const SolveSlopes& solve) {
    const Judge judge{fit, model, lead_field, measurement, priors, solve};
    const auto spans = spans_of(fit);
    Uncertainty result{std::vector<Credible>(fit.dipoles.size()), {}, lead_field.sources.spacing, describe(priors)};
    std::vector<std::vector<GreyProbability>> found(spans.size());
    Progress progress{"credible regions", spans.size()};
    parallel_for(std::ssize(spans), 1, [&](std::ptrdiff_t w) {
        found[w] = judge.judge(spans[w], result.dipoles);
        progress.advance();
    });
    for (std::size_t w = 0; w < spans.size(); ++w) {
        const auto count = std::ssize(found[w]);
        for (Eigen::Index d = 0; d < count; ++d) {
            for (Eigen::Index t = spans[w].first; t < spans[w].first + spans[w].count; ++t) {
                if (auto& grey = result.dipoles[t * count + d].grey)
                    grey->probability = static_cast<Index>(result.probabilities.size());
            }
            if (!found[w][d].values.empty()) result.probabilities.push_back(std::move(found[w][d]));
        }
    }
    return result;
}

}  // namespace headfield::inverse
