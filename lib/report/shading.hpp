#pragma once

#include "mesh/surface/surface.hpp"
#include "report/view.hpp"

namespace headfield::report {

/// A lit picture of a surface, which also knows what the surface hides.
class ShadedSurface {
public:
    /// `marked` is empty, or 1 for each vertex to show in `mark_colour`.
    ShadedSurface(const Surface& surface, const View& view, const std::vector<char>& marked = {});

    static constexpr Colour mark_colour{255, 84, 64};

    const Image& image() const { return image_; }

    /// Whether the point is more than `slack` behind the surface.
    bool hides(const Vec3& point, double slack) const;

    /// The point of the surface that a pixel shows, if any.
    std::optional<Vec3> point_at(int x, int y) const;

private:
    View view_;
    Image image_;
    std::vector<double> depths_;
};

}  // namespace headfield::report
