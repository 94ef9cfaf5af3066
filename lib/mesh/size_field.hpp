#pragma once

#include "head/volume.hpp"

namespace headfield {

/// The edge length wanted at each place: `finest` near the points in focus, and growing with the distance from them.
class SizeField {
public:
    /// The largest size over the finest.
    static constexpr double most_growth = 4;

    SizeField(const Points& focus, const Box& bounds, double finest);

    /// Outside the bounds, the value on their nearest wall.
    double operator()(const Vec3& point) const;

private:
    Vec3 origin_;
    double step_;
    Volume<float> sizes_;
};

}  // namespace headfield
