#include "plausibility/fit.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield::plausibility {
namespace {

/// The median of a quantity over the samples that have at least half of the greatest power.
template <class Quantity>
double where_strongest(const std::vector<FitSample>& samples, const Quantity& quantity) {
    const double greatest = std::ranges::max(samples, {}, &FitSample::power).power;
    std::vector<double> values;
    for (const FitSample& sample : samples) {
        if (sample.power >= greatest / 2) values.push_back(quantity(sample));
    }
    return quantile(values, 0.5);
}

}  // namespace

void check_moments(const std::vector<FitSample>& samples) {
    constexpr double least_nam = 0.4;
    constexpr double most_nam = 5000;
    if (samples.empty()) return;
    const double nam = where_strongest(samples, [](const FitSample& sample) { return sample.moment / units::nAm; });
    if (nam >= least_nam && nam <= most_nam) return;
    warn(
        "the moment is {:.3g} nAm, where an evoked response has 1 to 100 and a large spike 1000. The data may be in "
        "another unit than they were read in{}.",
        nam, nam > most_nam ? ", or hold an artefact or an offset" : "");
}

void check_residual(const std::vector<FitSample>& samples, double background, std::optional<double> roughness,
                    bool is_lacking) {
    // Conductivities and positions that are a little off leave about so much of any strong field.
    constexpr double model_error = 0.03;
    if (samples.empty()) return;
    const double ratio =
        where_strongest(samples, [](const FitSample& s) { return s.residual / std::max(s.freedom, 1.0); });
    const double share = where_strongest(samples, [](const FitSample& s) { return s.residual / s.power; });
    const double by_chance = 1 + 6 * std::sqrt(2 / std::max(samples.front().freedom, 1.0));
    // An average of few trials may be several times as noisy as its covariance says, and be sound.
    const double noise = std::clamp(background, 1.0, 5.0);
    if (ratio < noise * std::max(3.0, by_chance) || (share < model_error && ratio < 1e8)) return;
    // Real responses leave up to 0.45, and names that are shifted by one over 0.7.
    const bool is_from_brain = roughness ? *roughness < 0.6 && (ratio < 1e4 || is_lacking) : is_lacking;
    if (is_from_brain) return;
    warn("the residual is far above the noise: the chi-square is {:.3g} times its degrees of freedom. {}", ratio,
         ratio > 1e4 ? "The noise covariance may be in another unit than the data."
                     : "Channels may be bad or misnamed, the sensors misplaced, or the covariance that of other data.");
}

}  // namespace headfield::plausibility
