#include "inverse/uncertainty/grey_source.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/random.hpp"
#include "inverse/source_basis.hpp"
#include "inverse/uncertainty/priors.hpp"

namespace headfield::inverse {
namespace {

/// What the pattern says of the moment, if it comes from one source: q = exp(size) (mean + root z), for a normal z.
struct Candidate {
    double cost = std::numeric_limits<double>::infinity();  ///< minus twice the log-likelihood
    Vec3 mean = Vec3::Zero();
    Mat3 root = Mat3::Zero();
    double size_mean = 0;
    double size_variance = 0;
};

/// `silent` is a direction that the sensors barely see, or zero. The moment is taken to have as much along it as along
/// either of the others.
Candidate candidate_at(const forward::Gain& gain, const Vec3& silent, const Eigen::VectorXd& y,
                       const Eigen::VectorXd& shape_by_size) {
    const Mat3 gram = gain.transpose().lazyProduct(gain);
    const Vec3 overlap = gain.transpose().lazyProduct(y);
    if (!(gram.trace() > 0)) return {};
    const auto root_with = [&](double precision) -> Mat3 {
        const auto [values, vectors] = symmetric_eigen3(gram + precision * silent * silent.transpose());
        return vectors * values.cwiseMax(1e-12 * gram.trace()).cwiseSqrt().cwiseInverse().asDiagonal();
    };
    Mat3 root = root_with(1e3 * gram.trace());
    const double seen = (root * root.transpose() * overlap).squaredNorm();
    if (seen > 0) root = root_with(2 / seen);
    const Vec3 mean = root * root.transpose() * overlap;
    const Vec3 taken_up = gain.transpose().lazyProduct(shape_by_size);
    return {-overlap.dot(mean), mean, root, taken_up.dot(mean) - shape_by_size.dot(y),
            (root.transpose() * taken_up).squaredNorm() - shape_by_size.squaredNorm()};
}

/// Draws from the mixture over the sources.
std::vector<double> moment_sizes(const std::vector<Candidate>& candidates, const Eigen::VectorXd& probabilities) {
    constexpr int draws = 2000;
    Random random{1};
    std::vector<double> sizes;
    double reached = 0;
    for (Eigen::Index s = 0; s < probabilities.size(); ++s) {
        const Candidate& one = candidates[s];
        reached += draws * probabilities[s];
        while (static_cast<double>(sizes.size()) + 0.5 < reached) {
            const Vec3 z{random.normal(), random.normal(), random.normal()};
            const double size = one.size_mean + std::sqrt(std::max(one.size_variance, 0.0)) * random.normal();
            sizes.push_back(std::exp(size) * (one.mean + one.root * z).norm());
        }
    }
    return sizes;
}

}  // namespace

GreySources::GreySources(const forward::LeadField& lead_field, const Measurement& measurement, const Anatomy& anatomy)
    : lead_field_{&lead_field}, measurement_{&measurement} {
    const Points& positions = lead_field.sources.positions;
    Rows in_brain;
    for (Eigen::Index s = 0; s < std::ssize(positions); ++s) {
        const Tissue* tissue = anatomy.tissue_at(positions[s]);
        if (tissue != nullptr && tissue->role == Role::grey) sources_.push_back(s);
        if (tissue != nullptr && tissue->role == Role::brain) in_brain.push_back(s);
    }
    if (sources_.empty()) sources_ = in_brain;
    spacing_ = lead_field.sources.spacing;
    if (spacing_ > 0 || sources_.size() < 2) return;
    std::vector<double> gaps;
    for (std::size_t k = 0; k < sources_.size(); k += sources_.size() / 100 + 1) {
        double gap = std::numeric_limits<double>::infinity();
        for (const auto s : sources_) {
            if (s != sources_[k]) gap = std::min(gap, (positions[s] - positions[sources_[k]]).norm());
        }
        gaps.push_back(gap);
    }
    // A few scattered points do not stand for the grey matter between them.
    spacing_ = std::min(quantile(gaps, 0.5), 12 * units::mm);
}

Vec3 GreySources::near(const Vec3& point) const {
    const Points& positions = lead_field_->sources.positions;
    if (sources_.empty()) return point;
    const Vec3& nearest =
        positions[std::ranges::min(sources_, {}, [&](Eigen::Index s) { return (positions[s] - point).squaredNorm(); })];
    return (nearest - point).norm() < 5 * units::mm ? nearest : point;
}

Rows GreySources::candidates(const Vec3& centre, const Mat3& axes) const {
    constexpr double reach = 1.5;  // times the semi-axes, which is four standard deviations
    constexpr std::size_t most = 4000;
    const Mat3 inverse = (reach * reach * axes * axes.transpose() + spacing_ * spacing_ * Mat3::Identity()).inverse();
    Rows inside;
    for (const auto s : sources_) {
        const Vec3 offset = lead_field_->sources.positions[s] - centre;
        if (offset.dot(inverse * offset) < 1) inside.push_back(s);
    }
    if (inside.size() <= most) return inside;
    Rows fewer(most);
    for (std::size_t k = 0; k < most; ++k) fewer[k] = inside[k * inside.size() / most];
    return fewer;
}

std::optional<GreySources::Posterior> GreySources::posterior(const UncertainPattern& pattern, const Vec3& centre,
                                                             const Mat3& axes) const {
    const Rows near = candidates(centre, axes);
    const auto count = std::ssize(near);
    if (count == 0) return std::nullopt;
    Eigen::MatrixXd gains{std::ssize(measurement_->gain_rows), 3 * count};
    for (Eigen::Index k = 0; k < count; ++k)
        gains.middleCols<3>(3 * k) = lead_field_->gain_of(near[k])(measurement_->gain_rows, Eigen::indexing::all);
    const Eigen::MatrixXd whitened = dense::product(dense::product(pattern.whitener, measurement_->whitener), gains);
    const Eigen::VectorXd y = dense::product(pattern.whitener, pattern.y);
    const Eigen::VectorXd shape_by_size = dense::product(pattern.whitener, pattern.shape_by_size);
    const bool has_silent = weakest_direction(measurement_->sensors) > 0.01;

    std::vector<Candidate> all;
    Eigen::VectorXd probabilities{count};
    for (Eigen::Index k = 0; k < count; ++k) {
        const auto own = gains.middleCols<3>(3 * k);
        const Vec3 silent =
            has_silent ? Vec3{symmetric_eigen3(own.transpose().lazyProduct(own)).vectors.col(2)} : Vec3::Zero();
        all.push_back(candidate_at(whitened.middleCols<3>(3 * k), silent, y, shape_by_size));
        all.back().size_variance += pattern.size_variance;
        probabilities[k] = all.back().cost;
    }
    if (!std::isfinite(probabilities.minCoeff())) return std::nullopt;
    probabilities = ((probabilities.minCoeff() - probabilities.array()) / 2).exp().eval();
    probabilities /= probabilities.sum();

    Rows order(count);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](Eigen::Index k) { return probabilities[k]; });
    GreyProbability kept;
    double sum = 0;
    for (std::size_t k = 0; k < order.size() && sum < 0.999; sum += probabilities[order[k++]]) {
        kept.positions.push_back(lead_field_->sources.positions[near[order[k]]]);
        kept.values.push_back(probabilities[order[k]]);
    }
    const auto sizes = moment_sizes(all, probabilities);
    const Dipole best{kept.positions.front(), quantile(sizes, 0.5) * all[order.front()].mean.stableNormalized()};
    return Posterior{{best, quantile(sizes, 0.025), quantile(sizes, 0.975), 0}, kept};
}

}  // namespace headfield::inverse
