#include "inverse/dipoles/fit_statistics.hpp"

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/fisher_f.hpp>
#include <cmath>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield::inverse {
namespace {

/// Stands for an axis along which the data say nothing.
constexpr double longest_axis = 200 * units::mm;

/// The dimensions that the dipoles leave free in one pattern.
double spatial_freedom(const Trial& trial) {
    auto freedom = static_cast<double>(trial.residual.rows());
    for (const Site& site : trial.sites) freedom -= 3 + site.basis.directions;
    return freedom;
}

/// A covariance that understates the noise, or a poor model, must not make a fit look sure.
double variance_from(double power, double freedom, bool noise_known) {
    return std::max(power / freedom, noise_known ? 1.0 : 0.0);
}

}  // namespace

double limit_of_three(double chance, bool noise_known, double freedom) {
    namespace math = boost::math;
    return noise_known ? math::quantile(math::complement(math::chi_squared{3}, chance))
                       : 3 * math::quantile(math::complement(math::fisher_f{3, freedom}, chance));
}

Mat3 semi_axes(const Mat3& matrix) {
    const auto [values, vectors] = symmetric_eigen3(matrix);
    return vectors * values.cwiseMax(0).cwiseSqrt().cwiseMin(longest_axis).asDiagonal();
}

double degrees_of_freedom(const Trial& trial) {
    double own = 0;
    double common = 0;
    for (const Site& site : trial.sites) {
        const int amplitudes =
            trial.orientations.size() > 0 ? std::min(site.basis.directions, 1) : site.basis.directions;
        own += amplitudes;
        common += 3 + site.basis.directions - amplitudes;
    }
    return static_cast<double>(trial.residual.rows()) - own - common / static_cast<double>(trial.residual.cols());
}

std::vector<Mat3> confidence_ellipsoids(const Trial& trial, const Eigen::MatrixXd& information, bool noise_known) {
    const auto [values, vectors] = symmetric_eigen(information);
    std::vector<Mat3> ellipsoids(trial.count(), longest_axis * Mat3::Identity());
    if (!(values[0] > 0)) return ellipsoids;
    const Eigen::MatrixXd covariance =
        dense::outer(vectors * values.cwiseMax(1e-14 * values[0]).cwiseInverse().asDiagonal(), vectors);
    const double freedom = spatial_freedom(trial);
    const double limit = limit_of_three(0.05, noise_known, freedom);
    for (Eigen::Index d = 0; d < trial.count(); ++d) {
        if (!(trial.of(d).squaredNorm() > 0)) continue;
        // Only noise with the dipole's own time course moves it. Measuring that allows for filtered data, whose samples
        // are not independent.
        const double power = dense::outer(trial.residual, trial.of(d)).squaredNorm() / trial.of(d).squaredNorm();
        ellipsoids[d] =
            semi_axes(limit * variance_from(power, freedom, noise_known) * covariance.block<3, 3>(3 * d, 3 * d));
    }
    return ellipsoids;
}

bool calls_for_another(const Trial& trial, const FurtherDipole& further, Eigen::Index fits, bool noise_known) {
    constexpr double least_share = 0.002;
    constexpr double false_alarms = 1e-3;
    // The further dipole was the best of all places, which count as about so many independent tries.
    constexpr double tries = 1000;
    const double freedom = spatial_freedom(trial) - 3;
    if (freedom < 4 || further.explained < least_share * further.data) return false;
    const double variance = variance_from(further.component - further.explained, freedom, noise_known);
    const double chance = false_alarms / (tries * static_cast<double>(fits));
    return further.explained > variance * limit_of_three(chance, noise_known, freedom);
}

bool fields_cancel(const Trial& trial, const Target& target) {
    // A basis is orthonormal, so its coefficients give the power of that dipole's field alone.
    return trial.coefficients.squaredNorm() > 10 * (1 - trial.misfit) * target.samples.squaredNorm();
}

}  // namespace headfield::inverse
