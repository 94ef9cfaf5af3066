#include "forward/sphere/contact_series.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/error.hpp"

namespace headfield::forward {
namespace {

constexpr int stored_contact_degrees = 2000;
constexpr int most_contact_degrees = 2'000'000;
constexpr double contact_tolerance = 1e-9;
constexpr double four_pi = 4 * std::numbers::pi;

/// The centre has no direction, so a point there is taken to be this far above it.
constexpr double least_radius = 1e-10;

}  // namespace

ContactSeries::ContactSeries(Spheres spheres, const TissueTable& tissues) : spheres_{std::move(spheres)} {
    for (std::size_t shell = 0; shell < spheres_.radii.size(); ++shell) {
        const auto& tissue = tissue_of(tissues, static_cast<Label>(shell + 1));
        radial_.push_back(tissue.conductivity);
        tangential_.push_back(tissue.tangential.value_or(tissue.conductivity));
    }
    for (int n = 1; n <= stored_contact_degrees; ++n) low_degrees_.push_back(profiles_of(n));
}

ContactSeries::Place ContactSeries::place_of(const Vec3& point) const {
    const auto& radii = spheres_.radii;
    const Vec3 offset = point - spheres_.centre;
    const double radius = offset.norm();
    if (radius < least_radius) return {least_radius, 0, Vec3::UnitZ()};
    const auto shell = std::lower_bound(radii.begin(), radii.end() - 1, radius) - radii.begin();
    return {radius, static_cast<std::size_t>(shell), offset / radius};
}

ContactSeries::Profiles ContactSeries::profiles_of(int degree) const {
    const double n = degree;
    Profiles profiles(radial_.size());
    const auto across = [&](std::size_t k) {
        return std::pow(inner_radius(k) / spheres_.radii[k], 2 * profiles[k].exponent + 1);
    };
    // r sigma u'/u is continuous, so each shell hands it on to the next: outwards for one solution, inwards for the
    // other.
    double admittance = 0;
    for (std::size_t k = 0; k < profiles.size(); ++k) {
        const double nu = std::sqrt(0.25 + n * (n + 1) * (tangential_[k] / radial_[k])) - 0.5;
        const double given = admittance / radial_[k];
        profiles[k] = {nu, k == 0 ? 0 : (nu - given) / (nu + 1 + given), 0};
        const double rest = profiles[k].inner * across(k);
        admittance = radial_[k] * (nu - (nu + 1) * rest) / (1 + rest);
    }
    admittance = 0;
    for (auto k = profiles.size(); k-- > 0;) {
        const double nu = profiles[k].exponent;
        const double given = admittance / radial_[k];
        profiles[k].outer = (nu + 1 + given) / (nu - given);
        const double rest = profiles[k].outer * across(k);
        admittance = radial_[k] * (nu * rest - (nu + 1)) / (1 + rest);
    }
    return profiles;
}

ContactSeries::Term ContactSeries::whole_term(int degree, const Profiles& profiles, const Place& contact,
                                              const Place& source) const {
    const auto from_inner = [&](std::size_t k, double r) {
        return k == 0 ? 0 : profiles[k].inner * std::pow(inner_radius(k) / r, 2 * profiles[k].exponent + 1);
    };
    const auto from_outer = [&](std::size_t k, double r) {
        return profiles[k].outer * std::pow(r / spheres_.radii[k], 2 * profiles[k].exponent + 1);
    };
    const bool below = source.radius < contact.radius;
    const Place& low = below ? source : contact;
    const Place& high = below ? contact : source;

    // The Green's function is symmetric: take it at the higher place, and follow the regular solution down to the
    // lower.
    const double inner = from_inner(high.shell, high.radius);
    const double outer = from_outer(high.shell, high.radius);
    const double high_exponent = profiles[high.shell].exponent;
    double value = (2 * degree + 1) * (1 + inner) * (1 + outer) /
                   (four_pi * radial_[high.shell] * high.radius * (2 * high_exponent + 1) * (1 - inner * outer));
    for (auto k = low.shell; k <= high.shell; ++k) {
        const double from = std::max(low.radius, inner_radius(k));
        const double to = k == high.shell ? high.radius : spheres_.radii[k];
        value *= std::pow(from / to, profiles[k].exponent) * (1 + from_inner(k, from)) / (1 + from_inner(k, to));
    }
    if (!below) return {value, value * (high_exponent * outer - (high_exponent + 1)) / (1 + outer)};
    const double nu = profiles[low.shell].exponent;
    const double rest = from_inner(low.shell, low.radius);
    return {value, value * (nu - (nu + 1) * rest) / (1 + rest)};
}

/// The term less that of an unbounded medium, for two places in one isotropic shell.
ContactSeries::Term ContactSeries::reflected_term(int degree, const Profile& profile, const Place& contact,
                                                  const Place& source) const {
    const double n = degree;
    const auto k = source.shell;
    const auto [low, high] = std::minmax(contact.radius, source.radius);
    const double ratio = std::pow(low / high, n);
    const double inner = k == 0 ? 0 : profile.inner * std::pow(inner_radius(k) / low, 2 * n + 1);
    const double outer = profile.outer * std::pow(high / spheres_.radii[k], 2 * n + 1);
    const double echo = inner * outer * ratio * ratio * low / high;
    const double scale = ratio / (four_pi * radial_[k] * high * (1 - echo));
    const double slope = source.radius < contact.radius ? n * (outer + echo) - (n + 1) * inner * (1 + outer)
                                                        : n * outer * (1 + inner) - (n + 1) * (inner + echo);
    return {scale * (inner + outer + inner * outer + echo), scale * slope};
}

Vec3 ContactSeries::gain(const Vec3& contact_position, const Vec3& source_position) const {
    const Place contact = place_of(contact_position);
    const Place source = place_of(source_position);
    const double conductivity = radial_[source.shell];

    // At equal radii the series diverges, so the unbounded medium's part is summed in closed form where there is one.
    const bool direct = contact.shell == source.shell && tangential_[source.shell] == conductivity;
    Vec3 gain = Vec3::Zero();
    if (const Vec3 ray = contact_position - source_position; direct && ray.norm() > least_radius) {
        gain = ray / (four_pi * conductivity * std::pow(ray.norm(), 3));
    } else if (!direct && source.radius >= contact.radius) {
        gain = -source.direction / (four_pi * conductivity * source.radius * source.radius);
    }

    const double x = std::clamp(contact.direction.dot(source.direction), -1.0, 1.0);
    double p_before = 1;
    double p = x;        // the Legendre polynomial of degree n
    double p_slope = 1;  // and its derivative
    double radial = 0;
    double angular = 0;
    double total = gain.norm() * source.radius;
    Profiles high_degree;
    for (int degree = 1; degree <= most_contact_degrees; ++degree) {
        const double n = degree;
        if (degree > stored_contact_degrees) high_degree = profiles_of(degree);
        const auto& profiles = degree > stored_contact_degrees ? high_degree : low_degrees_[degree - 1];
        const Term term = direct ? reflected_term(degree, profiles[source.shell], contact, source)
                                 : whole_term(degree, profiles, contact, source);
        radial += term.slope * p;
        angular += term.value * p_slope;

        const double bound = std::abs(term.slope) + n * std::abs(term.value);
        total += bound;
        if (n * bound <= contact_tolerance * total) {
            return gain + ((radial - x * angular) * source.direction + angular * contact.direction) / source.radius;
        }
        p_slope = x * p_slope + (n + 1) * p;
        p_before = ((2 * n + 1) * x * p - n * p_before) / (n + 1);
        std::swap(p, p_before);
    }
    refuse(
        "the source at {} and the contact at {} lie at one radius, on an interface or in an anisotropic shell, where "
        "the series diverges. Move either by 0.01 mm, or use a mesh.",
        describe(source_position), describe(contact_position));
}

}  // namespace headfield::forward
