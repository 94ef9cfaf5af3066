#pragma once

#include "image/volume.hpp"

namespace headfield {

/// The edge length wanted at each place: `finest` near the points in focus, and growing with the distance from them.
class SizeField {
public:
    /// The largest size over the finest.
    static constexpr double most_growth = 4;

    /// The size is the finest times a function of distance alone, so that halving it halves every edge.
    struct Growth {
        double plateau;   ///< the distance up to which it is the finest
        double doubling;  ///< the further distance over which it rises by the finest
    };
    static constexpr Growth gentle_growth{3e-3, 9e-3};

    SizeField(const Points& focus, const Box& bounds, double finest, Growth growth = gentle_growth);

    /// Lowers the size at a point to at most `size`. Call `grade` after the last.
    void limit(const Vec3& point, double size);
    /// Lowers sizes until they change gently everywhere.
    void grade();

    double least() const;
    double most() const;

    /// Outside the bounds, the value on their nearest wall.
    double operator()(const Vec3& point) const;

private:
    /// In steps of the grid, and short of its last plane.
    Eigen::Array3d place_of(const Vec3& point, const Grid& grid) const;

    Vec3 origin_;
    double step_;
    Volume<float> sizes_;
};

}  // namespace headfield
