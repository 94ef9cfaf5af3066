#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "segment/unified/prior.hpp"

namespace headfield::segment {

inline constexpr int intensity_bins = 320;
inline constexpr float bin_width = 1.6F / intensity_bins;

inline int bin_of(float intensity) {
    return static_cast<int>(std::min(intensity / bin_width + 0.5F, intensity_bins - 1.0F));
}

/// A number for each class and bin of intensity.
using ClassHistogram = Eigen::Array<float, prior_class_count, Eigen::Dynamic>;

/// The intensities of each class, as a sum of Gaussians.
class Mixtures {
public:
    /// `step` is that between the image's grey levels, than which no Gaussian is narrower.
    Mixtures(const ClassHistogram& counts, float step);

    /// Expectation maximisation, from the present Gaussians.
    void fit(const ClassHistogram& counts);

    /// f_k(y), the density of each class.
    auto density(int bin) const { return density_.col(bin); }

    /// For y = x exp(-b): the derivative of log(f_k(y) exp(-b)) by b, and its curvature. Both are zero in the dark
    /// classes, whose noise does not follow the gain.
    auto gain_gradient(int bin) const { return gain_gradient_.col(bin); }
    auto gain_curvature(int bin) const { return gain_curvature_.col(bin); }

private:
    struct Gaussian {
        double weight;
        double mean;
        double variance;
    };
    void tabulate();

    std::array<std::vector<Gaussian>, prior_class_count> gaussians_;
    double least_variance_;
    ClassHistogram density_;
    ClassHistogram gain_gradient_;
    ClassHistogram gain_curvature_;
};

/// The intensity below which a share of a class lies.
double class_quantile(const ClassHistogram& counts, int prior_class, double share);

}  // namespace headfield::segment
