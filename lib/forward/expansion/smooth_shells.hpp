#pragma once

#include "forward/expansion/harmonics.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward::expansion {

/// A head as nested surfaces, each with a radius that is a series of spherical harmonics in the direction. Shell k lies
/// under surface k. Directions are unit vectors from the centre.
class SmoothShells {
public:
    /// Refuses a head that is anisotropic, or whose surfaces are not nested and star-shaped.
    SmoothShells(const HeadModel& head, const MeshAnatomy& anatomy);

    int count() const { return static_cast<int>(shells_.size()); }
    /// How many of them the skull encloses.
    int inner_count() const { return inner_count_; }
    const Vec3& centre() const { return centre_; }
    double conductivity(int shell) const { return shell < count() ? shells_[shell].conductivity : 0; }

    /// From the given surface to its series.
    double largest_deviation(int surface) const { return shells_[surface].deviation; }

    struct Point {
        Vec3 position;
        Vec3 normal;
        double area;  ///< for each unit of solid angle
    };
    Point point(int surface, const Vec3& direction) const;
    Vec3 direction_of(const Vec3& position) const;

    /// The second derivatives of a surface's height over its tangent plane.
    Mat3 curvature(int surface, const Vec3& direction) const;

    /// The last of the inner shells takes all beyond it too.
    int inner_shell_at(const Vec3& position) const;

    /// The harmonics about the centre, and those with poles near an electrode, above and below the shell.
    std::vector<Series> global_basis(int shell) const;
    std::vector<Series> local_basis(int shell, const Vec3& electrode_direction) const;

private:
    struct Shell {
        double conductivity;
        std::vector<Series> series;
        Eigen::VectorXd radius;
        double deviation;
    };
    Shell fit(const Points& vertices, double conductivity) const;

    Vec3 centre_;
    std::vector<Shell> shells_;
    int inner_count_ = 0;
};

/// Evenly spread.
Points spiral_directions(int count);

}  // namespace headfield::forward::expansion
