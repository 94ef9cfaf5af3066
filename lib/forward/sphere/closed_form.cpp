#include "forward/sphere/closed_form.hpp"

#include <algorithm>
#include <cmath>

#include "core/units.hpp"

namespace headfield::forward {
namespace {

/// Enough for a source at 0.96 of the outer radius. Higher degrees are worked out as they are needed.
constexpr int stored_degrees = 1000;
constexpr int most_degrees = 5'000'000;
constexpr double tolerance = 1e-10;

}  // namespace

SphereSeries::SphereSeries(Spheres spheres, const TissueTable& tissues, const Points& electrodes)
    : spheres_{std::move(spheres)}, directions_{std::ssize(electrodes), 3} {
    for (std::size_t shell = 0; shell < spheres_.radii.size(); ++shell) {
        const auto& tissue = tissue_of(tissues, static_cast<Label>(shell + 1));
        radial_.push_back(tissue.conductivity);
        tangential_.push_back(tissue.tangential.value_or(tissue.conductivity));
    }
    for (Eigen::Index e = 0; e < directions_.rows(); ++e) {
        directions_.row(e) = (electrodes[e] - spheres_.centre).normalized();
    }
    for (int n = 1; n <= stored_degrees; ++n) low_degrees_.push_back(terms_of_degree(n));
}

std::vector<SphereSeries::Term> SphereSeries::terms_of_degree(int degree) const {
    const double n = degree;
    const auto& radii = spheres_.radii;
    std::vector<Term> terms;
    std::vector<double> inner_over_outer;

    // Outwards, r sigma u'/u is continuous. It fixes each shell's profile, here scaled to 1 on its outer surface.
    // Only ratios below 1 are raised to a power, so no degree overflows.
    double admittance = 0;
    for (std::size_t k = 0; k < radii.size(); ++k) {
        const double nu = std::sqrt(0.25 + n * (n + 1) * (tangential_[k] / radial_[k])) - 0.5;
        const double ratio = k == 0 ? 0 : radii[k - 1] / radii[k];
        const double damping = std::pow(ratio, nu);
        const double growing = nu + 1 + admittance / radial_[k];
        const double decaying = (nu - admittance / radial_[k]) * damping;
        const double decayed = decaying * damping * ratio;
        const double outer = growing + decayed;
        terms.push_back({nu, growing / outer, decaying / outer});
        inner_over_outer.push_back((2 * nu + 1) * damping / outer);
        admittance = radial_[k] * (nu * growing - (nu + 1) * decayed) / outer;
    }

    // Inwards, the electrode's current sets the scale and the potential is continuous.
    double potential = (2 * n + 1) / (4 * std::numbers::pi * radii.back() * admittance);
    for (auto k = radii.size(); k-- > 0;) {
        terms[k].growing *= potential;
        terms[k].decaying *= potential;
        potential *= inner_over_outer[k];
    }
    return terms;
}

Gain SphereSeries::gain(const Vec3& source) const {
    const auto& radii = spheres_.radii;
    const double r = (source - spheres_.centre).norm();
    if (!(r < radii.back())) refuse("the source at {} lies outside the spheres. Move it inside.", describe(source));
    if (r == 0 && tangential_[0] < radial_[0]) {
        refuse(
            "a source at the centre has no finite potential when the tangential conductivity there is below the "
            "radial one. Move it, or make the innermost shell isotropic.");
    }
    const auto shell = std::lower_bound(radii.begin(), radii.end(), r) - radii.begin();
    const Vec3 outward = r > 0 ? Vec3{(source - spheres_.centre) / r} : Vec3::UnitZ();

    const auto count = directions_.rows();
    const Eigen::ArrayXd x = (directions_ * outward).array().min(1).max(-1);
    Eigen::ArrayXd p_before = Eigen::ArrayXd::Ones(count);
    Eigen::ArrayXd p = x;                                // the Legendre polynomial of degree n
    Eigen::ArrayXd slope = Eigen::ArrayXd::Ones(count);  // and its derivative
    Eigen::ArrayXd radial = Eigen::ArrayXd::Zero(count);
    Eigen::ArrayXd angular = Eigen::ArrayXd::Zero(count);

    double total = 0;
    for (int degree = 1;; ++degree) {
        const double n = degree;
        const Term term = degree <= stored_degrees ? low_degrees_[degree - 1][shell] : terms_of_degree(degree)[shell];
        const double growing = term.growing * std::pow(r / radii[shell], term.exponent - 1) / radii[shell];
        const double decaying = shell == 0 ? 0 : term.decaying * std::pow(radii[shell - 1] / r, term.exponent + 1) / r;
        const double derivative = term.exponent * growing - (term.exponent + 1) * decaying;
        radial += derivative * p;
        angular += (growing + decaying) * slope;

        // |P| <= 1 and |P'| sin <= n bound the term. By the time it is this small, the rest is under n such terms.
        const double bound = std::abs(derivative) + n * std::abs(growing + decaying);
        total += bound;
        if (n * bound <= tolerance * total) break;
        if (degree == most_degrees) {
            refuse("the source at {} is too near the outer sphere for the series. Move it inwards.", describe(source));
        }
        slope = x * slope + (n + 1) * p;
        p_before = ((2 * n + 1) / (n + 1)) * x * p - (n / (n + 1)) * p_before;
        p.swap(p_before);
    }
    return (radial - x * angular).matrix() * outward.transpose() + angular.matrix().asDiagonal() * directions_;
}

Vec3 sarvas_gain(const Vec3& centre, const std::vector<CoilPoint>& coil, const Vec3& source) {
    const Vec3 r0 = source - centre;
    Vec3 sum = Vec3::Zero();
    for (const auto& point : coil) {
        const Vec3 r = point.position - centre;
        const double distance = (r - r0).norm();
        const double radius = r.norm();
        const double along = (r - r0).dot(r) / distance;
        const double f = distance * distance * (radius + along);
        const double slope = (distance * distance / radius + along + 2 * (distance + radius)) * r.dot(point.normal) -
                             (distance + 2 * radius + along) * r0.dot(point.normal);
        sum += point.weight / f * (point.normal - slope / f * r);
    }
    return units::mu0_over_4pi * r0.cross(sum);
}

}  // namespace headfield::forward
