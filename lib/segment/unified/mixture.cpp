#include "segment/unified/mixture.hpp"

#include <cmath>
#include <numbers>

namespace headfield::segment {
namespace {

/// In the order of PriorClass.
constexpr std::array gaussian_counts{1, 2, 2, 3, 4, 2, 2, 1};

Eigen::ArrayXd bin_centres() {
    return Eigen::ArrayXd::LinSpaced(intensity_bins, 0, intensity_bins - 1) * bin_width;
}

Eigen::ArrayXd normal_density(double mean, double variance) {
    return (-(bin_centres() - mean).square() / (2 * variance)).max(-60).exp() /
           std::sqrt(2 * std::numbers::pi * variance);
}

}  // namespace

double class_quantile(const ClassHistogram& counts, int prior_class, double share) {
    double left = share * counts.row(prior_class).sum();
    int bin = 0;
    for (; bin + 1 < intensity_bins && left > counts(prior_class, bin); ++bin) left -= counts(prior_class, bin);
    return bin * double{bin_width};
}

Mixtures::Mixtures(const ClassHistogram& counts, float step)
    : least_variance_{std::pow(std::max(0.6 * step, 2.0 * bin_width), 2)} {
    for (int k = 0; k < prior_class_count; ++k) {
        const double count = gaussian_counts.at(k);
        const double spread = (class_quantile(counts, k, 0.84) - class_quantile(counts, k, 0.16)) / 2 / count;
        for (int g = 0; g < count; ++g) {
            gaussians_.at(k).push_back(
                {1 / count, class_quantile(counts, k, (g + 0.5) / count), spread * spread + least_variance_});
        }
    }
    tabulate();
}

void Mixtures::fit(const ClassHistogram& counts) {
    const Eigen::ArrayXd y = bin_centres();
    for (int round = 0; round < 3; ++round) {
        for (int k = 0; k < prior_class_count; ++k) {
            const Eigen::ArrayXd ratio = (counts.row(k) / density_.row(k)).cast<double>();
            const double total = counts.row(k).sum();
            for (Gaussian& g : gaussians_.at(k)) {
                const Eigen::ArrayXd own = g.weight * normal_density(g.mean, g.variance) * ratio;
                if (own.sum() < 10) continue;
                g.weight = own.sum() / total;
                g.mean = (own * y).sum() / own.sum();
                g.variance = std::max((own * (y - g.mean).square()).sum() / own.sum(), least_variance_);
            }
        }
        tabulate();
    }
}

void Mixtures::tabulate() {
    // A vessel or an artefact may have any intensity, and must not decide the class against the prior.
    constexpr double outliers = 1e-3;
    const Eigen::ArrayXd y = bin_centres();
    density_ = gain_gradient_ = gain_curvature_ = ClassHistogram::Zero(prior_class_count, intensity_bins);
    for (int k = 0; k < prior_class_count; ++k) {
        Eigen::ArrayXd f = Eigen::ArrayXd::Constant(intensity_bins, outliers);
        Eigen::ArrayXd gradient = Eigen::ArrayXd::Zero(intensity_bins);
        Eigen::ArrayXd curvature = gradient;
        for (const Gaussian& g : gaussians_.at(k)) {
            const Eigen::ArrayXd part = g.weight * normal_density(g.mean, g.variance);
            f += part;
            gradient += part * (y * (y - g.mean) / g.variance - 1);
            curvature += part * (y.square() / g.variance + 1);
        }
        density_.row(k) = f.cast<float>();
        // Only the brain's tissues are even enough to show the gain.
        if (k != p_grey && k != p_white) continue;
        gain_gradient_.row(k) = (gradient / f).cast<float>();
        gain_curvature_.row(k) = (curvature / f).cast<float>();
    }
}

}  // namespace headfield::segment
