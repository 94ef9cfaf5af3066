#include <algorithm>

#include "core/random.hpp"
#include "core/units.hpp"
#include "head/phantom.hpp"

// The shapes are laid out in mm, as an anatomist would state them.
namespace headfield {
namespace {

enum HeadLabel : Label { air, white, grey, csf, skull, scalp };

/// A smooth random function of direction, of unit variance: a sum of plane waves of one wavelength.
class Ripples {
public:
    Ripples(Random& random, int count, double wavelength) : amplitude_{std::sqrt(2.0 / count)} {
        for (int k = 0; k < count; ++k) {
            wave_vectors_.emplace_back(random.direction() * 2 * std::numbers::pi / wavelength);
            phases_.push_back(random.uniform(0, 2 * std::numbers::pi));
        }
    }

    double value(const Vec3& at) const {
        double sum = 0;
        for (std::size_t k = 0; k < phases_.size(); ++k) sum += std::sin(wave_vectors_[k].dot(at) + phases_[k]);
        return amplitude_ * sum;
    }

    /// A value strictly between `low` and `high`.
    double between(const Vec3& at, double low, double high) const {
        const double x = value(at);
        return (low + high + (high - low) * x / std::sqrt(1 + x * x)) / 2;
    }

    /// The angle from a direction to the nearest line of zeros, to first order.
    double angle_to_zero(const Vec3& direction) const {
        Vec3 slope = Vec3::Zero();
        for (std::size_t k = 0; k < phases_.size(); ++k) {
            slope += amplitude_ * std::cos(wave_vectors_[k].dot(direction) + phases_[k]) * wave_vectors_[k];
        }
        return std::abs(value(direction)) / std::max(slope.cross(direction).norm(), 1e-9);
    }

private:
    double amplitude_;
    Points wave_vectors_;
    std::vector<double> phases_;
};

/// The smaller of two distances, with the corner between them rounded over `width`.
double rounded_min(double a, double b, double width) {
    const double overlap = std::max(width - std::abs(a - b), 0.0);
    return std::min(a, b) - overlap * overlap / (4 * width);
}

/// Roughly the distance outside an ellipsoid; negative inside.
double outside_ellipsoid(const Vec3& point, const Vec3& centre, const Vec3& half_axes) {
    return ((point - centre).cwiseQuotient(half_axes).norm() - 1) * half_axes.minCoeff();
}

class GeneratedHead {
public:
    explicit GeneratedHead(Random random)
        : shape_{random, 6, 2.5},
          skull_{random, 6, 1.8},
          scalp_{random, 6, 2.2},
          sulcus_depth_{random, 8, 0.9},
          sulci_{random, 24, 0.4} {}

    Label operator()(const Vec3& position) const {
        const Vec3 point = position / units::mm;
        const double radius = point.norm();
        if (radius < 1) return white;
        if (outside_ellipsoid(point, Vec3::Zero(), {100, 115, 100}) > 0 && outside_face_and_neck(point) > 4) return air;
        const Vec3 direction = point / radius;
        const double height = radius - cavity_radius(direction);
        if (height < 0) return cavity_label(point, direction, -height);

        const double bone = skull_.between(direction, 3.5, 8.5) + 3 * std::max(-direction.z(), 0.0);
        if (height < bone) return skull;
        const double over_scalp = height - bone - scalp_.between(direction, 4.5, 7.5);
        return rounded_min(over_scalp, outside_face_and_neck(point), 14) < 0 && point.z() > -118 ? scalp : air;
    }

private:
    /// An egg with a flat base, wider at the back, and twisted as brains are: right front and left back protrude.
    double cavity_radius(const Vec3& direction) const {
        const Vec3 half_axes{66 - 4 * direction.y(), 83, direction.z() > 0 ? 69 : 46 - 9 * direction.y()};
        const double torque = 3 * direction.x() * direction.y();
        return 1 / direction.cwiseQuotient(half_axes).norm() + torque + shape_.between(direction, -2.5, 2.5);
    }

    Label cavity_label(const Vec3& point, const Vec3& direction, double depth) const {
        constexpr double outer_csf = 2.5;
        constexpr double half_sulcus = 0.9;
        constexpr double cortex = 3;
        if (depth < outer_csf) return csf;

        const double midline = point.x() - 2 * std::sin(point.y() / 40);
        const double fissure = std::hypot(midline, std::max(depth - 30, 0.0));
        // The direction is twisted with depth, so that sulci slant and are not all radial.
        const Vec3 twisted =
            (direction + depth / 150 * Vec3{-direction.z(), direction.x(), direction.y()}).normalized();
        const double below_floor = std::max(depth - sulcus_depth_.between(direction, 9, 27), 0.0);
        const double aside = below_floor > 3 * cortex ? 0 : sulci_.angle_to_zero(twisted) * point.norm();
        const double sulcus = std::hypot(aside, below_floor);
        const double under_pia = rounded_min(depth - outer_csf, std::min(sulcus, fissure - 0.4) - half_sulcus, 3);
        if (under_pia < 0) return csf;
        if (under_pia < cortex) return grey;

        const Vec3 arched{point.x(), point.y(), point.z() + point.y() * point.y() / 90};
        const bool in_ventricle = outside_ellipsoid(arched, {-11, 0, 14}, {5.5, 27, 7}) < 0 ||
                                  outside_ellipsoid(arched, {11, 1, 14}, {4.5, 25, 6}) < 0;
        return in_ventricle ? csf : white;
    }

    static double outside_face_and_neck(const Vec3& point) {
        const double face = outside_ellipsoid(point, {0, 36, -58}, {52, 50, 50});
        const double nose = outside_ellipsoid(point, {0, 88, -50}, {9, 15, 18});
        const double neck = outside_ellipsoid(point, {0, -10, std::min(point.z(), -40.0)}, {48, 52, 48});
        return rounded_min(rounded_min(face, neck, 10), nose, 6);
    }

    Ripples shape_;
    Ripples skull_;
    Ripples scalp_;
    Ripples sulcus_depth_;
    Ripples sulci_;
};

}  // namespace

Phantom head_phantom(std::uint64_t seed) {
    return {GeneratedHead{Random{seed}}, {Vec3{-90, -106, -118} * units::mm, Vec3{90, 108, 90} * units::mm}};
}

TissueTable head_phantom_tissues() {
    return {{white, "white", Role::white, 0.14},
            {grey, "grey", Role::grey, 0.33},
            {csf, "csf", Role::csf, 1.79},
            {skull, "skull", Role::skull, 0.01},
            {scalp, "scalp", Role::scalp, 0.43}};
}

}  // namespace headfield
