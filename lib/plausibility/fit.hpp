#pragma once

#include <optional>
#include <vector>

namespace headfield::plausibility {

/// What a fit has at one sample.
struct FitSample {
    double power;     ///< of the whitened data
    double residual;  ///< the part of it that is left
    double freedom;
    double moment;  ///< of the strongest dipole
};

/// Warns if, where the data are strongest, the moment is off by a unit's factor.
void check_moments(const std::vector<FitSample>& samples);

/// Warns if the residual there is far above the noise, whose whitened variance is 1 by the covariance and
/// `background` in the recording itself. Other sources in the brain leave a residual too, but a smooth one: `roughness`
/// is that of roughness_on_cap, and where it is not known, a further dipole that `is_lacking` is taken for the cause.
void check_residual(const std::vector<FitSample>& samples, double background, std::optional<double> roughness,
                    bool is_lacking);

}  // namespace headfield::plausibility
