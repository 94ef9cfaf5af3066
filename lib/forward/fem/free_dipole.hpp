#pragma once

#include <cmath>
#include <numbers>

#include "mesh/elements/element.hpp"

namespace headfield::forward::fem {

/// Unit dipoles along x, y and z in an endless medium. At the offset x, with rho the inverse of sigma:
///     u_inf = s rho x,   s = (x . rho x)^(-3/2) / (4 pi sqrt(det sigma))
///     grad u_inf = s (rho - 3 (rho x) (rho x)^T / (x . rho x))
class FreeDipole {
public:
    FreeDipole(Vec3 position, const Mat3& sigma)
        : position_{std::move(position)},
          sigma_{sigma},
          resistivity_{sigma.inverse()},
          scale_{1 / (4 * std::numbers::pi * std::sqrt(sigma.determinant()))} {}

    const Vec3& position() const { return position_; }
    const Mat3& sigma() const { return sigma_; }

    /// The three potentials at a point.
    struct Field {
        Vec3 potentials;
        Vec3 rho_x;
        double s;
        double three_over_square;  ///< 3 / (x . rho x)
        const Mat3& resistivity;

        Vec3 slopes_along(const Vec3& way) const {
            return s * (resistivity * way - three_over_square * rho_x.dot(way) * rho_x);
        }
        Mat3 gradients() const { return s * (resistivity - three_over_square * rho_x * rho_x.transpose()); }
    };
    Field at(const Vec3& point) const {
        const Vec3 offset = point - position_;
        const Vec3 rho_x = resistivity_ * offset;
        const double inverse = 1 / rho_x.dot(offset);
        const double s = scale_ * inverse * std::sqrt(inverse);
        return {s * rho_x, rho_x, s, 3 * inverse, resistivity_};
    }

private:
    Vec3 position_;
    Mat3 sigma_;
    Mat3 resistivity_;
    double scale_;
};

/// The closed form has no meaning on an interface, so a dipole keeps a thousandth of its cell from every face.
inline Vec3 clear_of_faces(const VolumeMesh& mesh, Index cell, const Vec3& position) {
    const Vec3 centre = cell_centre(mesh, cell);
    const Vec3 offset = position - centre;
    return cell_contains(mesh, cell, centre + offset / 0.999) ? position : centre + 0.999 * offset;
}

}  // namespace headfield::forward::fem
