#pragma once

#include "mesh/surface/surface.hpp"
#include "report/view.hpp"

namespace headfield::report {

/// A lit picture of a surface, which also knows what the surface hides.
class ShadedSurface {
public:
    /// `marked` is empty, or 1 for each vertex to show in `mark_colour`.
    ShadedSurface(const Surface& surface, const View& view, const std::vector<char>& marked = {});

    /// With a colour for each vertex.
    ShadedSurface(const Surface& surface, const std::vector<Colour>& colours, const View& view);

    static constexpr Colour mark_colour{255, 84, 64};

    const Image& image() const { return image_; }

    /// Whether the point is more than `slack` behind the surface.
    bool hides(const Vec3& point, double slack) const;

    /// The point of the surface that a pixel shows, if any.
    std::optional<Vec3> point_at(int x, int y) const;

private:
    /// `shade` takes a triangle, the weights of its corners, and the light from 0 to 1.
    void draw(const Surface& surface, const std::function<Colour(const Triangle&, const Vec3&, double)>& shade);

    View view_;
    Image image_;
    std::vector<double> depths_;
};

}  // namespace headfield::report
