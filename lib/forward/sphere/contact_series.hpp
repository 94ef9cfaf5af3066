#pragma once

#include <vector>

#include "head/spheres.hpp"
#include "head/tissues.hpp"

namespace headfield::forward {

/// The potential of a dipole at a point inside concentric shells, each with a radial and a tangential conductivity.
/// Either may lie in any shell. Threads may share one.
class ContactSeries {
public:
    /// Shell k has the conductivities of label k + 1.
    ContactSeries(Spheres spheres, const TissueTable& tissues);

    /// In V/(A m) along x, y and z, against the mean over the outer sphere. A source on the contact itself gives only
    /// what the boundaries add.
    Vec3 gain(const Vec3& contact, const Vec3& source) const;

private:
    /// One Legendre degree in the shell from radius a to b. The solution that is finite at the centre is
    /// r^exponent (1 + inner (a/r)^(2 exponent + 1)); the one that passes no current to the air is
    /// r^-(exponent + 1) (1 + outer (r/b)^(2 exponent + 1)).
    struct Profile {
        double exponent;
        double inner;
        double outer;
    };
    using Profiles = std::vector<Profile>;

    struct Place {
        double radius;
        std::size_t shell;
        Vec3 direction;
    };

    /// A degree's radial factor in the potential of a unit current at the contact, and the radius times its derivative.
    struct Term {
        double value;
        double slope;
    };

    Place place_of(const Vec3& point) const;
    double inner_radius(std::size_t shell) const { return shell == 0 ? 0 : spheres_.radii[shell - 1]; }
    Profiles profiles_of(int degree) const;
    Term whole_term(int degree, const Profiles& profiles, const Place& contact, const Place& source) const;
    Term reflected_term(int degree, const Profile& profile, const Place& contact, const Place& source) const;

    Spheres spheres_;
    std::vector<double> radial_;
    std::vector<double> tangential_;
    std::vector<Profiles> low_degrees_;
};

}  // namespace headfield::forward
