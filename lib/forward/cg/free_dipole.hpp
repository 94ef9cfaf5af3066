#pragma once

#include <cmath>
#include <numbers>

#include "mesh/element.hpp"

namespace headfield::forward::cg {

/// Unit dipoles along x, y and z in an endless medium.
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
        Vec3 pull;
        double size;
        double falloff;
        const Mat3& resistivity;

        Vec3 slopes_along(const Vec3& way) const { return size * (resistivity * way - falloff * pull.dot(way) * pull); }
        Mat3 gradients() const { return size * (resistivity - falloff * pull * pull.transpose()); }
    };
    Field at(const Vec3& point) const {
        const Vec3 offset = point - position_;
        const Vec3 pull = resistivity_ * offset;
        const double inverse = 1 / pull.dot(offset);
        const double size = scale_ * inverse * std::sqrt(inverse);
        return {size * pull, pull, size, 3 * inverse, resistivity_};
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

}  // namespace headfield::forward::cg
